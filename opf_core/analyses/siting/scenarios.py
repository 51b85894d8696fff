"""The scenarios that the sites must serve, all with one size."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta

from opf_core.analyses.preview import on_typical_days
from opf_core.errors import InputError
from opf_core.feeder import Feeder
from opf_core.scenarios.scaling import Scaling
from opf_core.scenarios.scenario import Change, Scenario
from opf_core.series.horizon import Horizon
from opf_core.study import Study


@dataclass(frozen=True)
class TypicalDays(Change):
    """Keeps about `count` weighted days, with those of the steps in `include`."""

    count: int
    include: tuple[int, ...]

    def apply(self, feeder: Feeder, year: int) -> Feeder:
        return on_typical_days(feeder, self.count, self.include)


def scenarios_of(study: Study) -> tuple[Scenario, ...]:
    """Those of the study's [siting]; none if it has none."""
    assert study.siting
    if drawn := study.siting.drawn_years:
        from opf_core.analyses.monte_carlo.draws import mid_life_scenario  # it loads scipy.stats, which is slow

        return tuple(replace(mid_life_scenario(study, number), weight=1 / drawn) for number in range(drawn))
    total = sum(each.weight for each in study.siting.scenario)  # differs from one only by rounding
    return tuple(
        Scenario(each.name, each.weight / total).with_change(
            Scaling(each.load_factor, each.generation_factor, each.price_factor)
        )
        for each in study.siting.scenario
    )


@contextmanager
def blaming(scenario: Scenario) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f'[siting], scenario "{scenario.name}": {error}') from None


def spacing_of(whole: Horizon) -> timedelta:
    """How far apart stacked scenarios lie: in whole weeks to keep the weekdays, and so far that none overlap."""
    return timedelta(weeks=(whole.times[-1] - whole.times[0]).days // 7 + 2)
