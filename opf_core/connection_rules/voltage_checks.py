"""A rule set's limits on voltage, applied to one plant."""

import math
from collections.abc import Iterator
from dataclasses import replace

from opf_core.connection_rules.case import Case
from opf_core.connection_rules.checks import Check, Remedy
from opf_core.connection_rules.plant import generating_sites
from opf_core.connection_rules.voltages import Reading, VoltageSteps, voltage_band, voltage_rise
from opf_core.network.model import LOW_VOLTAGE_KV
from opf_core.study.rules import LimitKey


def voltage_checks(case: Case) -> Iterator[Check]:
    """Those that apply to the plant: a load raises no voltage, and only a battery reverses."""
    feeder, plant = case.feeder, case.plant
    others = (*case.earlier, *generating_sites(feeder, case.plan))
    exports, imports = plant.export_mw.any(), plant.import_mw.any()
    is_low = feeder.network.net.bus.vn_kv[plant.bus] <= LOW_VOLTAGE_KV
    rise_key: LimitKey = "max_rise_lv_percent" if is_low else "max_rise_mv_percent"
    if exports and case.wants(rise_key):
        rise = voltage_rise(feeder, plant, others)
        yield _check(case, "voltage_rise", "Voltage rise from all generation", rise, rise_key, "export")
    if case.wants("max_step_percent"):
        steps = VoltageSteps(feeder, plant)
        acts_on: Remedy = "both" if exports and imports else "export" if exports else "import"
        yield _check(case, "voltage_step", "Voltage step when it trips", steps.trip(), "max_step_percent", acts_on)
        if plant.swing_mw:
            name = "Voltage step when its battery reverses"
            check = _check(case, "reversal_step", name, steps.reversal(), "max_step_percent", "both")
            is_too_sudden = check.passes is False and check.value is not None
            yield replace(check, note="A limit on its ramp would make this gradual.") if is_too_sudden else check
    if case.rules.limit("band_percent") is not None:
        if exports:
            above = voltage_band(feeder, plant, others, 1)
            yield _check(case, "band_above", "Voltage above nominal", above, "band_percent", "export")
        if imports:
            below = voltage_band(feeder, plant, others, -1)
            yield _check(case, "band_below", "Voltage below nominal", below, "band_percent", "import")


def _check(case: Case, key: str, name: str, reading: Reading, limit_key: LimitKey, acts_on: Remedy) -> Check:
    limit, is_solved = case.rules.limit(limit_key), math.isfinite(reading.greatest)
    note = "" if is_solved else "The power flow has no solution at its full power."
    if limit is not None and reading.before is not None and limit < reading.before < math.inf:
        note = f"{note} Without it, this is {reading.before:.2f} % already.".strip()
    return Check(
        key,
        name,
        reading.greatest if is_solved else None,
        limit,
        "%",
        passes=None if limit is None else reading.greatest <= limit,
        source=case.rules.source(limit_key),
        largest_mw=None if limit is None else case.largest_mw(lambda: reading.largest_share(limit)),
        acts_on=acts_on,
        place=case.feeder.network.bus_name(reading.bus),
        note=note,
    )
