"""What more scenarios cost a day-ahead schedule."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.cases import DEFAULT_METHOD, oberrhein, oberrhein_study
from benchmarks.measuring import Row, seconds_of
from opf_core.analyses.day_ahead.scenarios import scenarios_for
from opf_core.analyses.day_ahead.schedule import schedule_day
from opf_core.study import Hvac, WaterHeater
from opf_core.study.day_ahead import DayAhead

_DAYS = (45, 135, 225, 315)  # one in each season


def four_against_one() -> Iterator[Row]:
    feeder = oberrhein()
    plan = oberrhein_study().plan[0]
    plan = plan.replace(
        water_heater=(WaterHeater(name="Tanks", bus=190, count=100, adds_load=True),),
        hvac=(Hvac(name="Houses", bus=36, count=50, adds_load=True),),
    )

    def seconds(count: int, day: int) -> float:
        settings = DayAhead(scenarios=count)
        scenarios = scenarios_for(feeder.profiles, np.arange(24 * day, 24 * (day + 1)), settings)
        return seconds_of(partial(schedule_day, feeder, plan, scenarios, settings, DEFAULT_METHOD), repeats=3)

    seconds(1, _DAYS[0])
    one, four = np.mean([(seconds(1, day), seconds(4, day)) for day in _DAYS], axis=0)
    yield Row(
        "A day-ahead schedule on Oberrhein with batteries and thermal loads: four scenarios against one",
        f"{four:.2f} s against {one:.2f} s: {four / one:.1f} times",
        "at most 5 times",
        bool(four <= 5 * one),
    )
