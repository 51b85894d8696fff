"""Which days of the horizon are scheduled, and for which plan."""

from datetime import date, timedelta

import numpy as np

from opf_core.devices import coupling_steps
from opf_core.errors import InputError
from opf_core.series.horizon import Horizon
from opf_core.study import Plan, Study
from opf_core.study.day_ahead import LEAST_HISTORY_DAYS, DayAhead

_USUAL_DAYS = 7


def chosen_plan(study: Study, calendar_year: int) -> Plan:
    """It has something to schedule by that year."""
    name = study.day_ahead.plan
    named = [plan for plan in study.plan if name in (None, plan.name)]
    if name is not None and not named:
        names = ", ".join(f'"{plan.name}"' for plan in study.plan) or "none"
        raise InputError(f'[day_ahead] names the plan "{name}", which the study does not have. Its plans are: {names}.')
    for plan in named:
        if coupling_steps(plan.built_by(calendar_year)):
            return plan
    if later := next(filter(coupling_steps, named), None):
        raise InputError(
            f'Days of {calendar_year} are scheduled, when "{later.name}" has built nothing to schedule yet.'
        )
    lacks = "no plan has a" if name is None else f'the plan "{name}" has no'
    raise InputError(f"There is nothing to schedule a day ahead: {lacks} battery, water heater or HVAC. Add one.")


def chosen_days(horizon: Horizon, settings: DayAhead) -> dict[date, np.ndarray]:
    """The steps of each day that is scheduled."""
    whole = _whole_days(horizon)
    days = list(whole)[LEAST_HISTORY_DAYS:]
    if not days:
        raise InputError(
            f"Too little history for a day-ahead schedule: it needs {LEAST_HISTORY_DAYS} whole days before the day "
            f"itself, and the horizon has {len(whole)} in all. Use longer series, or a longer horizon."
        )
    first = settings.first_day or days[-min(settings.days or _USUAL_DAYS, len(days))]
    possible = f"Days from {days[0]} to {days[-1]} can be scheduled."
    if first < days[0]:
        raise InputError(
            f"Too little history for {first}: scenarios need {LEAST_HISTORY_DAYS} whole days before it. {possible}"
        )
    if first > days[-1]:
        raise InputError(f"The series have no prices and no course for the whole of {first}. {possible}")
    left = (days[-1] - first).days + 1
    if settings.days and settings.days > left:
        raise InputError(f"{settings.days} days are asked for, and there are {left} from {first} on. {possible}")
    wanted = (first + timedelta(days=later) for later in range(settings.days or min(_USUAL_DAYS, left)))
    return {day: whole[day] for day in wanted}


def _whole_days(horizon: Horizon) -> dict[date, np.ndarray]:
    """Between the first and the last, a day is whole even if the clocks change on it."""
    dates, starts = np.unique(horizon.times.date, return_index=True)
    parts = np.split(np.arange(len(horizon)), starts[1:])
    return {
        day: steps
        for day, steps in zip(dates, parts, strict=True)
        if dates[0] < day < dates[-1] or (len(steps) + 0.5) * horizon.step_hours >= 24
    }
