"""The screening of 15 years in three scenarios against their bare power flows, and its memory against the years."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.cases import oberrhein_study
from benchmarks.measuring import Row, footprint_of, seconds_of
from opf_core.analyses.forecast.screening import find_forecast
from opf_core.edits.scenarios import with_starters
from opf_core.feeder import Feeder, load_feeder
from opf_core.opf.replay import bus_voltages
from opf_core.powerflow.flow import solve_power_flow
from opf_core.scenarios.calendar import feeder_in
from opf_core.series.bundled import YEAR_START
from opf_core.study import Study

_YEARS, _FEW_YEARS, _MANY_YEARS = 15, 5, 30


def against_power_flows() -> Iterator[Row]:
    study = _study(_YEARS)
    feeder = load_feeder(study)
    find_forecast(_study(2))  # draws the cars and heat pumps, which is done once for a horizon
    years = [(year, each.name) for each in study.scenario for year in range(1, _YEARS + 1)]
    flow_seconds = sum(_power_flow_seconds(feeder_in(study, feeder, *each)) for each in years)
    seconds = seconds_of(partial(find_forecast, study, feeder))
    yield Row(
        f"Screening {_YEARS} years of three scenarios on Oberrhein, against the power flows of those {len(years)} "
        "years with their loads ready",
        f"{seconds:.1f} s against {flow_seconds:.1f} s: {seconds / flow_seconds:.1f} times",
        "at most 3 times",
        seconds <= 3 * flow_seconds,
    )
    few, many = (footprint_of(_screening, years) for years in (_FEW_YEARS, _MANY_YEARS))
    yield Row(
        f"Peak memory of screening {_MANY_YEARS} years against {_FEW_YEARS}",
        f"{many.peak_mb:.0f} MB against {few.peak_mb:.0f} MB",
        "within 5 %",
        many.peak_mb <= 1.05 * few.peak_mb,
    )


def _power_flow_seconds(feeder: Feeder) -> float:
    """The same work as in the section `power-flow`."""
    injections = feeder.injections
    return seconds_of(lambda: bus_voltages(feeder, solve_power_flow(feeder.grid, injections)))


def _screening(years: int) -> Callable[[], object]:
    find_forecast(_study(2))
    return partial(find_forecast, _study(years))


def _study(years: int) -> Study:
    study = oberrhein_study()
    study = study.replace(plan=(), economics=study.economics.replace(years=years), growth={"load_rate": 0.005})
    return with_starters(study, YEAR_START.year + years - 1)
