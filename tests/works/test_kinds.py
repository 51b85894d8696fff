"""What every kind of works shares: its example, its refusals, its years and its cost."""

import pytest

from opf_core import (
    Battery,
    InputError,
    LineRegulator,
    Measure,
    NewLine,
    NewStation,
    OffLoadTap,
    OpenPoints,
    Plan,
    RegulatingTransformer,
    SourceSetpoint,
    load_study,
    run,
    save_study,
)
from opf_core.feeder import feeder_for
from opf_core.network.model import Element
from opf_core.opf.solve import check_sites, operate
from opf_core.scenarios.calendar import feeder_in
from opf_core.works import WORKS
from opf_core.works.build import with_works
from opf_core.works.costs import works_capital
from opf_core.works.routes import estimated_length_km, line_to_open

PLACES = {"bus": 5, "line": 2, "trafo": 0, "ext_grid": 0}
MOVE = OpenPoints(open_lines=(3,), close_lines=(6,))


@pytest.mark.parametrize("kind", WORKS, ids=lambda kind: kind.key)
def test_an_example_fits_stays_radial_costs_money_and_is_saved(kind, study, feeder, tmp_path):
    network = feeder.network
    works = kind.example(network, Element(kind.attached_to, PLACES[kind.attached_to]))
    assert not with_works(network, [works]).notes
    assert works_capital(network, works, study.economics) > 0
    assert kind.words(network, works)
    assert kind.marks(network, works)
    planned = study.replace(plan=(Plan(name="Plan").with_works([works]),))
    save_study(planned, tmp_path / "study.toml")
    assert load_study(tmp_path / "study.toml").plan == planned.plan


def test_building_works_leaves_the_network_as_it_was(feeder):
    net = feeder.network.net
    before = {table: net[table].copy() for table in ("bus", "line", "trafo", "switch", "ext_grid")}
    works = [SourceSetpoint(vm_pu=1.05), MOVE, RegulatingTransformer(trafo=0), LineRegulator(line=6), NewStation(bus=4)]
    assert len(with_works(feeder.network, works).added) == 5
    assert all(net[table].equals(rows) for table, rows in before.items())


@pytest.mark.parametrize(
    ("works", "message"),
    [
        ([OpenPoints(name="Cut", open_lines=(2,))], '"Cut" would leave Place 4, Place 5 unsupplied'),
        ([NewLine(from_bus=2, to_bus=3, open_lines=(5,))], '"New line" would leave Place 7 unsupplied'),
        ([OpenPoints(open_lines=(2,)), OpenPoints(close_lines=(6,), build_year=2030)], "Place 4, Place 5 unsupplied"),
        ([OpenPoints(open_lines=(6,))], "Way 5-7 is open already"),
        ([OpenPoints(close_lines=(1,))], "Way 2-3 is closed already"),
        ([OpenPoints(open_lines=(99,))], "names line 99, which village.json does not have"),
        ([NewLine(from_bus=1, to_bus=5)], "cannot join Place 1 at 20 kV to Place 5 at 0.4 kV"),
        ([NewLine(from_bus=2, to_bus=5, std_type="Gold")], 'no cable "Gold"'),
        ([NewStation(bus=5, std_type="Gold")], 'no transformer "Gold"'),
        ([NewStation(bus=5, from_bus=3)], "must have 20 kV, and Place 3 has not"),
        ([OffLoadTap(trafo=0, tap_pos=3)], "runs from -2 to 2, not to 3"),
        ([LineRegulator(line=6)], "Way 5-7 is open"),
        ([SourceSetpoint(vm_pu=1.01), SourceSetpoint(vm_pu=1.02)], "both change External grid 0 in the same year"),
        ([LineRegulator(line=3), OpenPoints(open_lines=(2,), close_lines=(6,), build_year=2030)], "regulated side"),
    ],
)
def test_works_that_do_not_fit_are_refused_by_name(feeder, works, message):
    with pytest.raises(InputError, match=message):
        check_sites(feeder, Plan(name="Plan").with_works(works))


def test_nothing_else_is_built_on_what_works_add(feeder):
    plan = Plan(name="Plan", new_station=(NewStation(bus=5),))
    with pytest.raises(InputError, match='which "New station" builds'):
        check_sites(feeder, plan.replace(measure=(Measure(table="trafo", index=1),)))
    with pytest.raises(InputError, match="is at bus 9"):
        check_sites(feeder, plan.replace(battery=(Battery(name="Store", bus=9, power_mw=0.1, energy_mwh=0.1),)))


def test_works_serve_from_their_year_and_keep_their_indices(study, feeder):
    late = NewLine(name="Late", from_bus=2, to_bus=7, open_lines=(5,), build_year=2031)
    early = NewLine(name="Early", from_bus=2, to_bus=5, open_lines=(3,), build_year=2029)
    plan = Plan(name="Plan", new_line=(late, early))
    added = [feeder_for(feeder_in(study, feeder, year), plan).network.added for year in (2, 3, 5)]
    assert added == [{}, {("line", 7): "Early"}, {("line", 7): "Early", ("line", 8): "Late"}]


def test_the_line_to_open_is_the_one_with_which_losses_are_least(study, feeder):
    def losses_mwh(line):
        plan = Plan(name="Plan", open_points=(OpenPoints(open_lines=(line,), close_lines=(6,)),))
        return operate(feeder, plan, study.method).losses_mwh

    assert line_to_open(feeder.network, 5, 7) == min((1, 2, 3, 5), key=losses_mwh)


def test_a_length_that_is_left_out_follows_the_present_lines(feeder):
    assert estimated_length_km(feeder.network, 2, 4) == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("works", "cost"),
    [
        (OffLoadTap(trafo=0, tap_pos=1), 500),
        (MOVE, 2 * 1_000),
        (OpenPoints(open_lines=(2,), close_lines=(6,)), 2 * 1_000 + 2_500),
        (OpenPoints(open_lines=(0,)), 1_000 + 8_000),
        (RegulatingTransformer(trafo=0), 10_000 + 15_000),
        (LineRegulator(line=1), 25_000),
        (LineRegulator(line=0), 150_000),
        (NewLine(from_bus=2, to_bus=5, length_km=0.5, count=2, open_lines=(3,)), 2 * 0.5 * 60_000 + 1_000),
        (NewStation(bus=5, length_km=0.8, rating_mva=1.26), 28_000 + 2 * 10_000 + 0.8 * 80_000),
        (NewStation(bus=5, cost=12_345), 12_345),
    ],
)
def test_works_cost_what_the_prices_add_up_to(study, feeder, works, cost):
    assert works_capital(feeder.network, works, study.economics) == pytest.approx(cost)


def test_a_regulator_is_an_asset_and_a_visit_is_paid_once_each_in_its_year(study):
    economics = study.economics.replace(years=10, om_rate=0.02, residual_value=True, count_deferral=False)
    plan = Plan(name="Plan").with_works([OffLoadTap(trafo=0, tap_pos=-1), LineRegulator(line=1, build_year=2031)])
    flows = run(study.replace(economics=economics, plan=(plan,))).plans[0].appraisal.cash_flows
    assert flows.capital.tolist() == [-500, 0, 0, 0, -25_000, 0, 0, 0, 0, 0, 0]
    assert flows.om.tolist() == pytest.approx([0] * 5 + [-500] * 6)
    assert flows.residual.iloc[-1] == pytest.approx(25_000 * 34 / 40)
