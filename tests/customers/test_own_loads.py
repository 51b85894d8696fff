"""Loads of the network whose type says charger or heat pump."""

import numpy as np
import pandapower as pp
import pytest

import opf_core as fp
from opf_core.feeder import feeder_on
from opf_core.network.model import Network
from opf_core.report.pdf.appendix import assumptions
from opf_core.series.kinds import stated_kinds
from tests.customers.horizons import WINTER
from tests.engine.feeders import one_line

WEEK = {"start": WINTER, "days": 7}


def with_loads(*loads):
    net = one_line(load_mw=0.03, max_i_ka=0.005)
    for kind, power_kw in loads:
        pp.create_load(net, 1, power_kw / 1000, type=kind)
    return net


def drawn_kw(net, **settings):
    """(steps, loads), without the first load, and the notes."""
    profiles = feeder_on(Network(net, "a line"), fp.Study(network={"example": "ieee33"}, **settings)).profiles
    return (1000 * net.load.p_mw.to_numpy() * profiles.shapes[:, profiles.shape_of["load"]])[:, 1:], profiles.notes


@pytest.mark.parametrize(
    ("column", "words", "kind"),
    [
        *(("type", words, "charger") for words in ("charger", "EV", "home_charger", "Wallbox", "Ladesäule")),
        *(("type", words, "heat pump") for words in ("heat pump", "heatpump", "HP", "Wärmepumpe", "air-source HP")),
        ("profile", "HLS_A_11.0", "charger"),
        ("profile", "Air_Alternative_1", "heat pump"),
        ("name", "Heat pump 3", "heat pump"),
        ("name", "House 3 with heat pump", "residential"),
        *(("name", words, "none") for words in ("HP 12", "Evergreen Road", "Motor 50 HP", "Discharge pump")),
    ],
)
def test_the_kind_is_read_from_its_words(column, words, kind):
    net = one_line()
    net.load[column] = words
    assert stated_kinds(Network(net, "a line"), "load").fillna("none").item() == kind


def test_each_load_has_units_of_its_own_that_keep_to_its_rating():
    net = with_loads(("EV", 11), ("EV", 11), ("EV", 3.7), ("EV", 440), ("heat pump", 4), ("heat pump", 152))
    power_kw, notes = drawn_kw(net)
    assert power_kw.max(axis=0)[[0, 1, 2, 4]] == pytest.approx([11, 11, 3.7, 4], rel=1e-3)
    assert power_kw.sum(axis=0)[:3] == pytest.approx(2300, rel=0.5)
    assert power_kw[:, 3].sum() == pytest.approx(40 * 2300, rel=0.03)
    assert power_kw[:, 3].max() < 0.35 * 440
    assert np.corrcoef(power_kw[:, 0], power_kw[:, 1])[0, 1] < 0.2
    assert power_kw[:744, 5].sum() > 5 * power_kw[4344:5088, 5].sum()  # January and July
    assert "Loads of the type charger (4) follow modelled cars" in " ".join(notes)


def test_they_are_managed_with_the_same_energy_also_beside_a_scenario():
    net = with_loads(("EV", 440), ("EV", 3.7), ("EV", 0))
    settings = {"horizon": WEEK, "series": {"load_scale": 1.5}}
    unmanaged_kw, _ = drawn_kw(net, **settings)
    scenario = [{"name": "Later", "spot": [{"name": "Mill", "bus": 1, "power_mw": 5.0, "year": 2035}]}]
    managed_kw, notes = drawn_kw(net, customers={"charging": "managed"}, **settings)
    study = fp.Study(network={"example": "ieee33"}, customers={"charging": "managed"}, scenario=scenario, **settings)
    profiles = feeder_on(Network(net, "a line"), study).profiles
    assert 440 * profiles.shapes[:, profiles.shape_of["load"][1]] == pytest.approx(managed_kw[:, 0], abs=0.1)
    assert managed_kw.sum(axis=0) == pytest.approx(unmanaged_kw.sum(axis=0), rel=1e-4)
    assert managed_kw[:, 0].max() < 0.75 * unmanaged_kw[:, 0].max()
    assert "That takes control of every charger" in " ".join(notes)


def test_the_report_has_their_settings(tmp_path):
    pp.to_json(with_loads(("heat pump", 4)), tmp_path / "net.json")
    study = fp.Study(network={"file": tmp_path / "net.json"}, horizon=WEEK, customers={"cold_spell_c": -14})
    fp.save_study(study, tmp_path / "study.toml")
    blocks = assumptions(fp.run(fp.load_study(tmp_path / "study.toml"))).blocks
    assert any("lowered to a mean of -14 °C" in getattr(block, "text", "") for block in blocks)
    assert "Cars, heat pumps and rooftop PV" in [getattr(block, "title", "") for block in blocks]
