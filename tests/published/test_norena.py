"""Noreña Alcalá-Galiano (2021): what its four cases show, with MV Oberrhein in place of its private network."""

from collections import Counter
from functools import cache

import pytest

from opf_core import load_study
from opf_core.analyses.contingency.n_minus_1 import find_emergency
from opf_core.feeder import load_feeder
from opf_core.opf.solve import operate
from opf_core.resources import DATA_DIR
from opf_core.study import BASELINE

LOSSES = load_study(DATA_DIR / "studies" / "norena-losses.toml")
LOSSES = LOSSES.replace(horizon=LOSSES.horizon.replace(step_minutes=180))
OVERLOAD = load_study(DATA_DIR / "studies" / "norena-overload.toml")


@cache
def feeder(study):
    return load_feeder(study)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (BASELINE.name, "1: Optimal taps"),
        ("2: Capacitor by the clock", "2: Capacitor, optimal"),
        ("3: No reactive power", "3: Reactive power"),
    ],
)
def test_each_control_saves_a_few_percent_of_losses_by_raising_the_voltage(before, after):
    plans = {plan.name: plan for plan in (BASELINE, *LOSSES.plan)}
    before, after = (operate(feeder(LOSSES), plans[name], LOSSES.method) for name in (before, after))
    assert after.within_limits
    assert 0.001 < 1 - after.losses_mwh / before.losses_mwh < 0.1
    assert after.vm_pu.to_numpy().mean() > before.vm_pu.to_numpy().mean()


def test_cheaper_demand_takes_the_generators_place_in_clearing_the_overload():
    used, costs = [], []
    for plan in OVERLOAD.plan:
        found = find_emergency(OVERLOAD.replace(emergency=OVERLOAD.emergency.replace(plan=plan.name)), feeder(OVERLOAD))
        assert found.before.max_loading_percent > 105
        assert found.correction.cleared
        assert found.correction.shed_mw == 0
        by_group = Counter()
        for action in found.correction.actions:
            by_group[action.name.split()[0]] += action.p_mw
        used.append(by_group)
        costs.append(found.correction.cost_per_hour)
    assert [set(each) for each in used] == [{"G1"}, {"G1", "Homes"}, {"Industry"}]
    assert used[1]["G1"] < used[0]["G1"]
    assert costs[0] > costs[1] > costs[2]
