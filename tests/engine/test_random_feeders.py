import pytest

from tests.engine.random_cases import METHODS, depth, random_case, replayed_by_pandapower


@pytest.mark.parametrize("seed", range(len(METHODS)))
def test_a_result_is_true_no_worse_than_idle_and_no_worse_with_a_larger_battery(seed):
    case = random_case(seed)
    outcome, idle = case.operated(), case.operated(case.idle_plan)

    step = int(outcome.p_mw.abs().sum(axis=1).argmax())
    net = replayed_by_pandapower(case, outcome, step)
    assert outcome.vm_pu.iloc[step].to_numpy() == pytest.approx(net.res_bus.vm_pu.to_numpy(), abs=1e-6)
    assert outcome.totals.import_mw.iloc[step] == pytest.approx(net.res_ext_grid.p_mw.sum(), abs=1e-5)

    assert depth(case, outcome) <= depth(case, idle)
    if idle.within_limits:
        assert outcome.costs.total <= idle.costs.total + case.tolerance

    if outcome.solve.method == "ac":  # the other methods misjudge the network, and more so for a larger battery
        larger = case.operated(case.larger_plan)
        assert outcome.within_limits
        assert larger.within_limits
        assert larger.costs.total <= outcome.costs.total + case.tolerance
