"""Series for some elements and at the feeder head, against pandapower."""

import copy

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from opf_core.errors import InputError
from opf_core.feeder import feeder_on
from opf_core.network.model import Network
from opf_core.network.read import load_network
from opf_core.study import NetworkSource, Study, StudySeries
from opf_core.study.file import load_study, save_study
from opf_core.study.series import AssignedSeries

CIGRE = NetworkSource(example="cigre-mv")


@pytest.fixture
def net():
    return copy.deepcopy(load_network(CIGRE).net)


def feeder_of(net, **series):
    return feeder_on(Network(net, "the network"), Study(network=CIGRE, series=StudySeries(**series)))


def factors(feeder, table="load"):
    return feeder.profiles.shapes[:, feeder.profiles.shape_of[table]]


def load_mw(feeder):
    loads = feeder.network.net.load
    return factors(feeder) * (loads.p_mw * loads.scaling).to_numpy()


def pandapower_import_mw(feeder, step):
    net = copy.deepcopy(feeder.network.net)
    for table in ("load", "sgen"):
        net[table]["scaling"] *= factors(feeder, table)[step]
    pp.runpp(net, numba=False)
    return net.res_ext_grid.p_mw.sum()


def test_a_measured_load_is_a_shape_or_the_power_in_sum(own, net):
    source = own([500, 2000], unit="kW")
    assert factors(feeder_of(net, load=source))[:, 3] == pytest.approx([0.25, 1])
    assert load_mw(feeder_of(net, load=source.replace(use_as="power"))).sum(axis=1) == pytest.approx([0.5, 2])


def test_single_elements_win_over_a_type_and_that_over_all(own, net):
    single = own([30, 60], model=AssignedSeries, elements=(1,), unit="kWh")
    homes = own([0.2, 0.3], model=AssignedSeries, type="residential")
    feeder = feeder_of(net, load=own([0.7, 0.8]), assigned=(single, homes))
    assert load_mw(feeder)[:, 1] == pytest.approx([0.03, 0.06])
    assert factors(feeder)[0, [0, 17]] == pytest.approx([0.2, 0.7])
    assert "9 loads of type residential" in feeder.profiles.sources["load"]


@pytest.mark.parametrize("headings", [("load r3", "Load R1"), ("1", "0")])
def test_a_wide_table_gives_each_its_power_even_without_a_rating(own, net, headings):
    net.load["p_mw"] = 0.0
    columns = {headings[0]: [10.5, 20.5], headings[1]: [30.5, 40.5], "spare": [1.5, 1.5]}
    feeder = feeder_of(net, assigned=(own(columns, model=AssignedSeries, wide=True, unit="kW"),))
    assert 1000 * load_mw(feeder)[:, :2] == pytest.approx(np.array([[30.5, 10.5], [40.5, 20.5]]))
    assert any("name no load: spare" in note for note in feeder.profiles.notes)
    assert not net.load["p_mw"].any()


def test_headings_that_are_both_names_and_indices_are_asked_about(own, net):
    net.load["name"] = (net.load.index + 1).astype(str)
    source = own({"1": [0.5, 0.5], "2": [0.25, 0.25]}, model=AssignedSeries, wide=True, unit="p.u.")
    with pytest.raises(InputError, match="both the names and the indices"):
        feeder_of(net, assigned=(source,))
    for headings, expected in (("name", 0.25), ("index", 0.5)):
        assert factors(feeder_of(net, assigned=(source.replace(headings=headings),)))[0, 1] == expected


@pytest.mark.parametrize(
    ("target", "message"),
    [({"elements": (99,)}, "load 99"), ({"type": "mine"}, "Its types are"), ({"wide": True}, "No heading")],
)
def test_elements_that_are_not_there_are_refused(own, net, target, message):
    with pytest.raises(InputError, match=message):
        feeder_of(net, assigned=(own([1, 1], model=AssignedSeries, unit="kW", **target),))


def test_a_simbench_network_uses_its_own_profiles(own, net):
    net.load["profile"] = "H0-A"
    times = ["01.01.2016 00:00", "01.01.2016 00:15"]
    net["profiles"] = {"load": pd.DataFrame({"time": times, "H0-A_pload": [0.3, 0.4], "H0-A_qload": [0.1, 0.1]})}
    feeder = feeder_of(net)
    assert factors(feeder)[:, 5].tolist() == [0.3, 0.4]
    assert feeder.profiles.is_own("load")
    assert not feeder.profiles.is_own("generation")
    assert factors(feeder_of(net, load=own([1, 2])))[:, 5].tolist() == [1, 2]


def test_the_import_with_losses_matches_the_feeder_head(own, net):
    measured = [12.0, 30.0, 48.0]
    metered = own([100] * 3, "2025-06-16 11:00", model=AssignedSeries, elements=(2,), unit="kW")
    feeder = feeder_of(net, feeder_head=own(measured, "2025-06-16 11:00", unit="MW"), assigned=(metered,))
    assert [pandapower_import_mw(feeder, step) for step in range(3)] == pytest.approx(measured, abs=1e-4)
    assert load_mw(feeder)[:, 2] == pytest.approx(0.1)
    raised = np.delete(factors(feeder) / factors(feeder_of(net, assigned=(metered,))), 2, axis=1)
    assert np.ptp(raised, axis=1) == pytest.approx(0)


def test_scales_apply_after_the_feeder_head_is_matched(own, net):
    head = own([20, 30], unit="MW")
    assert factors(feeder_of(net, feeder_head=head, load_scale=2)) == pytest.approx(
        2 * factors(feeder_of(net, feeder_head=head))
    )


def test_a_measurement_that_cannot_be_matched_is_reported(own, net):
    feeder = feeder_of(net, feeder_head=own([20, -30], unit="MW"))
    assert not factors(feeder)[1].any()
    assert "cannot be matched" in feeder.profiles.notes[-1]
    with pytest.raises(InputError, match="20,000 MW at 2025-06-15 01:00"):
        feeder_of(net, feeder_head=own([20, 20000], unit="MW"))


def test_assigned_series_and_their_corrections_are_saved(own, tmp_path):
    single = own([1, 2], model=AssignedSeries, elements=(1, 2), unit="kW", use_as="shape", day_first=False)
    series = StudySeries(assigned=(single,), feeder_head=own([1, 2], unit="MW", fill_long_gaps=True))
    study = Study(network=CIGRE, series=series)
    save_study(study, tmp_path / "study.toml")
    assert load_study(tmp_path / "study.toml") == study
