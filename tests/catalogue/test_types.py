"""The catalogue's types in the network, in prices, in the search and in the bill of quantities."""

import copy
import json
from itertools import product

import openpyxl
import pandapower as pp
import pandas as pd
import pytest

import opf_core as fp
from opf_core.analyses.measure_search.cheapest import cheapest_measures
from opf_core.analyses.run import check_plans
from opf_core.analyses.sensitivity import with_prices_times
from opf_core.devices import KINDS
from opf_core.economics.measures import measure_capital
from opf_core.economics.purchases import purchases_of
from opf_core.economics.quantities import bill_of
from opf_core.feeder import load_feeder
from opf_core.network.catalogue import standard_types, type_data
from opf_core.network.measures import fitting_types
from opf_core.network.model import Element
from opf_core.opf.solve import operate
from opf_core.report.pdf.economics import economics as economics_chapter
from opf_core.report.wording.plans import measures_in_brief
from opf_core.service.inputs import inputs_of
from opf_core.study import BASELINE, GridCosts, Measure
from opf_core.works import WORKS

LAYING = {"rural_laying_cost_per_km": 10_000, "suburban_laying_cost_per_km": 30_000, "city_laying_cost_per_km": 70_000}
CABLES = [
    fp.CableType(
        name=name,
        max_kv=24,
        r_ohm_per_km=ohms,
        x_ohm_per_km=0.1,
        max_i_ka=ka,
        material_cost_per_km=price,
        price_year=2024,
        **LAYING,
    )
    for name, ohms, ka, price in (("Small", 0.4, 0.11, 2_000), ("Middle", 0.2, 0.2, 4_000), ("Large", 0.1, 0.4, 40_000))
]
TRANSFORMER = fp.TransformerType(
    name="Own",
    sn_mva=20,
    vn_hv_kv=110,
    vn_lv_kv=20,
    vk_percent=9,
    vkr_percent=0.4,
    pfe_kw=11,
    i0_percent=0.1,
    material_cost=300_000,
    installation_cost=50_000,
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two lines of 100 A, which carry about 175 and 105 A at all times."""
    folder, net = tmp_path_factory.mktemp("types"), pp.create_empty_network()
    buses = [pp.create_bus(net, kv) for kv in (110, 20, 20, 20)]
    pp.create_ext_grid(net, buses[0])
    pp.create_transformer(net, buses[0], buses[1], "25 MVA 110/20 kV")
    for start, km in ((1, 2.0), (2, 1.0)):
        pp.create_line_from_parameters(net, start, start + 1, km, 0.1, 0.1, 0, 0.1)
    pp.create_loads(net, [2, 3], [2.4, 3.6])
    pp.to_json(net, str(folder / "net.json"))
    (folder / "load.csv").write_text("time,load\n" + "".join(f"2027-01-01 {hour:02}:00,1\n" for hour in range(24)))
    return fp.Study(
        network={"file": folder / "net.json"},
        series={"load": {"file": folder / "load.csv", "column": "load"}},
        limits={"min_vm_pu": 0.9, "max_vm_pu": 1.1, "max_loading_percent": 100},
        economics={"years": 5, "grid": GridCosts(cable=CABLES, transformer=[TRANSFORMER], price_index_rate=0.1)},
    )


def line(index, std_type=None, **more):
    return Measure(table="line", index=index, std_type=std_type, **more)


def with_grid(study, **changes):
    return study.replace(economics=study.economics.replace(grid=study.economics.grid.replace(**changes)))


def test_own_types_run_as_in_pandapower(study):
    feeder = load_feeder(inputs_of(study))
    plan = BASELINE.reinforced([line(0, "Middle", count=2), Measure(table="trafo", index=0, std_type="Own")])
    net = copy.deepcopy(feeder.network.net)
    net.line.loc[0, ["r_ohm_per_km", "max_i_ka", "parallel"]] = 0.2, 0.2, 2
    net.trafo.loc[0, ["sn_mva", "vk_percent", "vkr_percent", "pfe_kw", "i0_percent"]] = 20, 9, 0.4, 11, 0.1
    pp.runpp(net, numba=False)
    outcome = operate(feeder, plan, study.method)
    assert outcome.vm_pu.iloc[0].tolist() == pytest.approx(net.res_bus.vm_pu.tolist(), abs=1e-6)
    assert outcome.totals["losses_mw"].iloc[0] == pytest.approx(net.res_ext_grid.p_mw[0] - 6, rel=1e-4)
    assert outcome.loading_percent["line 0"].iloc[0] == pytest.approx(net.res_line.loading_percent[0], rel=1e-4)


def test_a_price_is_material_and_laying_in_the_terrain_times_the_index(study):
    network, grid = load_feeder(study).network, study.economics.grid

    def cost(measure, costs=grid):
        return pytest.approx(measure_capital(network, measure, costs))

    assert cost(line(0, "Middle")) == 2 * 14_000 * 1.21
    assert cost(line(0, "Large", count=2, terrain="city")) == 2 * 2 * 110_000 * 1.21
    assert cost(line(1, "Middle"), grid.replace(terrain="suburban", price_year=2025)) == 34_000 * 1.1
    assert cost(line(1)) == 50_000 * 1.21  # only the largest conducts as well as what lies there
    assert cost(Measure(table="trafo", index=0, std_type="Own", count=2)) == 700_000
    assert cost(Measure(table="trafo", index=0)) == 1_000_000  # no type is as large, so the flat price holds
    assert cost(line(0, "Middle"), with_prices_times(grid, 1.2)) == 1.2 * 2 * 14_000 * 1.21
    assert cost(line(1), GridCosts()) == 80_000
    assert cost(line(1, terrain="city"), GridCosts()) == 80_000 * 169 / 88


def test_the_search_takes_the_cheapest_types_as_enumeration_does(study):
    feeder = load_feeder(study)
    amperes = [operate(feeder, BASELINE, study.method).loading_percent[f"line {index}"].max() for index in (0, 1)]
    holding = [
        (line(0, first.name), line(1, second.name))
        for first, second in product(CABLES, repeat=2)
        if 1000 * first.max_i_ka > amperes[0] and 1000 * second.max_i_ka > amperes[1]
    ]
    best = min(
        holding, key=lambda pair: sum(measure_capital(feeder.network, each, study.economics.grid) for each in pair)
    )
    assert cheapest_measures(feeder, study.economics) == best == (line(0, "Middle"), line(1, "Small"))


@pytest.mark.parametrize("build_year", [None, 2030])
def test_a_type_missing_from_the_catalogue_is_refused_by_name(study, build_year):
    plan = fp.Plan(name="A", measure=[line(0, "NA2XS2Y 1x240 RM/25 12/20 kV", build_year=build_year)])
    with pytest.raises(fp.InputError, match=r'"NA2XS2Y 1x240 RM/25 12/20 kV" is missing from the study.s catalogue'):
        check_plans(study.replace(plan=[plan]), load_feeder(study))


def test_electrical_data_reach_the_key_of_operation_and_prices_do_not(study):
    assert inputs_of(with_grid(study, cable=[CABLES[0].replace(r_ohm_per_km=1), *CABLES[1:]])) != inputs_of(study)
    dearer = with_grid(study, cable=[CABLES[0].replace(material_cost_per_km=1), *CABLES[1:]], terrain="city")
    assert inputs_of(dearer) == inputs_of(study)


def test_the_european_preset_has_pandapowers_cables_and_transformers_with_their_data():
    network = load_feeder(fp.Study(network={"example": "cigre-mv"}, horizon={"days": 1}, preset="eu-2026")).network
    for table in ("line", "trafo"):
        for name, data in standard_types(table).items():
            if data.get("type") != "ol":
                assert type_data(network, table, name).items() <= data.items()
    assert all("12/20 kV" in name for name in fitting_types(network, Element("line", 0)))


def test_the_bill_of_every_kind_sums_to_its_capital():
    study = fp.Study(
        network={"example": "oberrhein"}, horizon={"days": 1}, preset="eu-2026", economics={"fixed_cost_per_site": 9}
    )
    feeder = load_feeder(study)
    net = feeder.network.net
    places = {"bus": int(net.load.bus.iloc[0])} | {key: int(net[key].index[0]) for key in ("line", "trafo", "ext_grid")}
    plans = [fp.Plan(name="A").with_equipment([kind.example("X", places["bus"], 0.5)]) for kind in KINDS]
    works = [kind.example(feeder.network, Element(kind.attached_to, places[kind.attached_to])) for kind in WORKS]
    for plan in (*plans, *(fp.Plan(name="A").with_works([each]) for each in works)):
        bill = bill_of(study, feeder, plan)
        (purchase,) = purchases_of(feeder, plan, study.economics)
        assert len(bill)
        assert bill["cost"].sum() == pytest.approx(sum(asset.capital for asset in purchase.assets))
        assert bill["source"][bill["cost"] > 0].all()


def test_the_bill_is_by_year_in_miles_and_in_every_output(study, tmp_path):
    plan = fp.Plan(name="A", measure=[line(0, "Middle"), line(1, "Small", build_year=2030)])
    result = fp.run(study.replace(plan=[plan], economics=study.economics.replace(length_unit="mi")))
    bill = fp.bill_of_quantities(result, "A")
    assert bill["item"].tolist() == ["Cable", "Laying, rural"] * 2
    assert bill["quantity"].tolist() == pytest.approx([1.242742, 1.242742, 0.621371, 0.621371])
    assert (bill["quantity"] * bill["unit_price"]).tolist() == pytest.approx(bill["cost"].tolist())
    by_year = bill.groupby("build_year")["cost"].sum().to_dict()
    assert by_year == pytest.approx({2027: 2 * 14_000 * 1.21, 2030: 12_000 * 1.21})
    capital = result.plans[0].appraisal.cash_flows["capital"]
    assert (-capital.iloc[[0, 3]]).tolist() == pytest.approx(list(by_year.values()))
    assert measures_in_brief(result.feeder.network, plan).startswith("1.86 mi of cable")
    fp.write_results(result, tmp_path)
    folder = json.loads((tmp_path / "summary.json").read_text())["plans"][0]["folder"]
    assert pd.read_csv(tmp_path / folder / "bill_of_quantities.csv")["cost"].sum() == pytest.approx(48_400)
    fp.write_workbook(result, tmp_path / "book.xlsx")
    total = list(openpyxl.load_workbook(tmp_path / "book.xlsx", data_only=True)["Quantities"].values)[-1]
    assert (total[0], total[7]) == ("Total", pytest.approx(48_400))
    (table,) = (each for each in economics_chapter(result).blocks if "Bill of" in getattr(each, "title", ""))
    assert table.frame.iloc[-1]["Cost (EUR)"] == "48,400"
    with pytest.raises(fp.InputError, match='no plan "B"'):
        fp.bill_of_quantities(result, "B")
