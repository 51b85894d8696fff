"""The kinds of option, but for cables and transformers, which top each of them up."""

from opf_core.analyses.option_search.kinds import layout, power, voltage

OPTION_KINDS = (
    voltage.SETPOINT,
    voltage.TAPS,
    layout.OPEN_POINTS,
    power.CAPACITORS,
    voltage.REGULATING_TRANSFORMER,
    voltage.LINE_REGULATOR,
    power.INVERTER_CURVES,
    layout.NEW_LINE,
    layout.NEW_STATION,
    power.FLEXIBILITY,
    power.BATTERIES,
)
