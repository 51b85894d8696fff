"""The PV sites of a plan are scaled on the network that its works make."""

import pandapower as pp
import pytest

from opf_core import LineRegulator, Measure, NewStation, Plan, Pv, SourceSetpoint
from opf_core.analyses.hosting.together import firm_capacity_mw, with_changes_of
from opf_core.feeder import load_feeder
from opf_core.opf.solve import operate
from opf_core.study import BASELINE

PLAN = Plan(name="Solar", pv=(Pv(name="Roof", bus=5, power_mw=0.1, curtailable=False),))


@pytest.fixture(scope="module")
def sunny(study):
    return study.replace(limits=study.limits.replace(min_vm_pu=0.8, max_vm_pu=1.02))


def firm_mw_of(study, plan, **settings):
    feeder = load_feeder(study)
    changed = with_changes_of(plan, feeder, operate(feeder, BASELINE, study.method), study.hosting.replace(**settings))
    return firm_capacity_mw(*changed[:2], plan)


def test_works_and_measures_count_as_if_the_file_had_them(sunny, net, tmp_path):
    net.ext_grid["vm_pu"], net.line.loc[3, "parallel"] = 0.98, 2
    pp.to_json(net, str(tmp_path / "changed.json"))
    expected = firm_mw_of(sunny.replace(network=sunny.network.replace(file=tmp_path / "changed.json")), PLAN)
    plan = PLAN.with_works([SourceSetpoint(ext_grid=0, vm_pu=0.98)]).reinforced([Measure(table="line", index=3)])
    assert firm_mw_of(sunny, plan, count_measures=True) == pytest.approx(expected)
    assert firm_mw_of(sunny, PLAN) < firm_mw_of(sunny, plan) < expected


@pytest.mark.parametrize("works", [LineRegulator(line=2, setpoint_pu=0.97), NewStation(bus=5, open_lines=(3,))])
def test_the_capacity_with_works_holds_and_a_little_more_does_not(sunny, works):
    plan, feeder = PLAN.with_works([works]), load_feeder(sunny)
    firm_mw = firm_mw_of(sunny, plan)
    for share, holds in ((1, True), (1.03, False)):
        sized = plan.replace(pv=(plan.pv[0].replace(power_mw=share * firm_mw),))
        assert operate(feeder, sized, sunny.method).within_limits is holds
