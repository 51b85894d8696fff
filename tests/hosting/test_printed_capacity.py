from functools import cache

import numpy as np
import pandas as pd
import pytest

from opf_core import Study
from opf_core.analyses.hosting import capacity
from opf_core.analyses.hosting.by_bus import find_hosting
from opf_core.feeder import load_feeder
from opf_core.report import hosting
from opf_core.report.csv_tables import write_with_text
from opf_core.report.numbers import KILO, MEGA
from tests.engine.feeders import LOAD, SUN, feeder_of, one_line, operated, plan_of, pv, random_net

STUDY = Study(network={"example": "cigre-mv"})


@pytest.fixture
def ranked(monkeypatch):
    """Small networks are treated as large ones are."""
    return lambda: monkeypatch.setattr(capacity, "_MOST_NODE_STEPS_UNRANKED", 0)


@cache
def whole_year():
    return load_feeder(STUDY)


@cache
def holds_all_year(bus, power_mw):
    """Both searches mostly print the same capacity, and a year's replay is most of the test."""
    return operated(whole_year(), pv(bus, power_mw, curtailable=False)).within_limits


@pytest.mark.parametrize("is_ranked", [False, True])
def test_a_site_of_each_printed_capacity_holds_the_limits_all_year(is_ranked, ranked, tmp_path):
    if is_ranked:
        ranked()
    feeder = whole_year()
    found = find_hosting(STUDY, feeder)
    write_with_text(found.by_bus, tmp_path / "hosting.csv")
    written = pd.read_csv(tmp_path / "hosting.csv", index_col="bus").capacity_mw.drop(0)
    printed = hosting.capacity_table(feeder.network, found).set_index("Bus")["Room for PV"]
    on_map = hosting.printed_capacities(feeder.network, found)
    assert len(written) == 14
    for bus, written_mw in written.items():
        printed_mw = float(printed[feeder.network.bus_name(bus)].removesuffix(" MW"))
        assert on_map[bus] == printed_mw <= written_mw
        for power_mw, holds in ((printed_mw, True), (written_mw, True), (1.002 * written_mw, False)):
            assert holds_all_year(bus, power_mw) == holds, (bus, power_mw)


@pytest.mark.parametrize("kind", ["pv", "load"])
@pytest.mark.parametrize(
    ("seed", "loops", "settings"),
    [
        (1, 0, {}),
        (2, 2, {"limits": {"max_vm_pu": 1.1}}),
        (3, 0, {"max_export_mw": 1.5, "max_import_mw": 4}),
        (4, 1, {"limits": {"min_vm_pu": 1.0}}),
    ],
)
def test_ranked_steps_give_what_all_steps_give(kind, seed, loops, settings, ranked):
    random = np.random.default_rng(seed)
    load, sun = (np.tile(day, 30) * random.uniform(0.5, 1, 720) for day in (LOAD, SUN))
    feeder = feeder_of(random_net(seed, buses=12, loops=loops), load, sun, np.ones(720), **settings)
    study = STUDY.replace(hosting={"kind": kind})
    exact = find_hosting(study, feeder).by_bus.capacity_mw
    ranked()
    assert find_hosting(study, feeder).by_bus.capacity_mw.tolist() == pytest.approx(exact.tolist(), rel=1e-3)


def test_a_line_that_nothing_limits_takes_load_until_its_voltage_collapses():
    feeder = feeder_of(one_line(4, 0.001, load_mw=0), load=0, sun=1, price=[1], limits={"min_vm_pu": 0.3})
    row = find_hosting(STUDY.replace(hosting={"kind": "load", "power_factor": 1}), feeder).by_bus.loc[1]
    assert (row.capacity_mw, row.limit) == (pytest.approx(10**2 / (4 * 4), rel=1e-3), "no_solution")


@pytest.mark.parametrize(
    ("units", "mw", "fits", "is_enough"),
    [
        (MEGA, 4.996, "4.99 MW", "5 MW"),
        (MEGA, 0.0359, "0.035 MW", "0.036 MW"),
        (MEGA, 0.1 + 0.2, "0.3 MW", "0.3 MW"),
        (MEGA, 0, "0 MW", "0 MW"),
        (KILO, 1.2391, "1,230 kW", "1,240 kW"),
        (KILO, 0.029, "29 kW", "29 kW"),
    ],
)
def test_a_capacity_is_rounded_down_and_a_need_up(units, mw, fits, is_enough):
    assert (units.capacity(mw), units.need(mw)) == (fits, is_enough)


def test_with_load_chosen_each_table_says_what_it_has_room_for():
    feeder = feeder_of(one_line(4, 4, load_mw=0), load=0, sun=[0, 1], price=[1, 1])
    found = find_hosting(STUDY.replace(hosting={"kind": "load", "plan": "Plan"}, plan=[plan_of(pv())]), feeder)
    assert hosting.capacity_table(feeder.network, found).columns[1] == "Room for new load"
    assert hosting.together_table(feeder.network, found.together).columns[1] == "Room for PV"
