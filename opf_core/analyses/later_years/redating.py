"""The steps of a later year under that year's dates. Its days repeat those of the series, in the same order."""

from dataclasses import fields, replace

import pandas as pd

from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.series.horizon import Horizon


def redated_feeder(feeder: Feeder) -> Feeder:
    horizon = _redated(feeder.profiles.horizon, feeder.calendar_year)
    return replace(feeder, profiles=replace(feeder.profiles, horizon=horizon))


def redated_outcome(outcome: Outcome) -> Outcome:
    horizon = _redated(outcome.horizon, outcome.calendar_year)
    shift = horizon.times[0] - outcome.horizon.times[0]
    values = {field.name: getattr(outcome, field.name) for field in fields(outcome)}
    by_step = {
        name: table.set_axis(horizon.times, copy=False)
        for name, table in values.items()
        if isinstance(table, pd.DataFrame) and table.index.equals(outcome.horizon.times)
    }
    return replace(
        outcome,
        horizon=horizon,
        states={name: table.set_axis(horizon.times, copy=False) for name, table in outcome.states.items()},
        violations=tuple(replace(each, time=each.time + shift) for each in outcome.violations),
        **by_step,
    )


def _redated(horizon: Horizon, calendar_year: int) -> Horizon:
    """All steps move by the same whole number of days, so that a leap day leaves no gap."""
    start = horizon.times[0].tz_localize(None)
    shift = start + pd.DateOffset(years=calendar_year - start.year) - start
    return replace(horizon, times=horizon.times + shift)
