import copy
from datetime import date

import numpy as np
import pandas as pd
import pytest

from opf_core.errors import InputError
from opf_core.network.model import Network
from opf_core.network.read import load_network
from opf_core.series.bundled import bundled_year
from opf_core.series.kinds import stated_kinds
from opf_core.series.profiles import load_profiles
from opf_core.study.inputs import HorizonSettings, NetworkSource
from opf_core.study.series import SeriesSource, StudySeries


def profiles_of(example="cigre-mv", horizon=None, **series):
    network = load_network(NetworkSource(example=example))
    return load_profiles(StudySeries(**series), HorizonSettings(**horizon or {}), network)


def shape(profiles, table, element=0):
    return profiles.shapes[:, profiles.shape_of[table][element]]


@pytest.fixture
def own(tmp_path):
    def write(values, start="2025-06-15", step="1h"):
        path = tmp_path / f"own{len(list(tmp_path.iterdir()))}.csv"
        pd.Series(values, pd.date_range(start, periods=len(values), freq=step), name="value").to_csv(path)
        return SeriesSource(file=path)

    return write


@pytest.mark.parametrize(("start", "step"), [("2025-06-15", "15min"), ("2024-02-28 07:00Z", "3h")])
def test_own_series_come_through_unchanged(own, start, step):
    values = np.random.default_rng(0).random((5, 50))
    keys = ("load", "generation", "pv", "price", "export_price")
    found = profiles_of(**{key: own(row, start, step) for key, row in zip(keys, values, strict=True)})
    series = [shape(found, "load"), shape(found, "sgen"), found.pv_pu, found.price_per_mwh, found.export_price_per_mwh]
    assert np.array_equal(series, values)
    assert found.horizon.times.tolist() == pd.date_range(start, periods=50, freq=step).tolist()
    assert found.horizon.step_hours == pd.Timedelta(step).total_seconds() / 3600
    assert found.notes == ()


def test_the_bundled_year_goes_by_type_and_takes_the_scales():
    found, year = profiles_of(load_scale=1.5, generation_scale=0.5), bundled_year()
    assert found.horizon.total_hours == 8760
    assert np.array_equal(shape(found, "load", 0), 1.5 * year["residential"])
    assert np.array_equal(shape(found, "load", 17), 1.5 * year["commercial"])
    assert np.array_equal(shape(found, "sgen", 0), 0.5 * year["pv"])
    assert np.array_equal(shape(found, "sgen", 8), 0.5 * year["wind"])
    assert found.pv_pu.sum() == pytest.approx(1000)
    assert "modelled" in found.sources["price"]


def test_loads_of_no_type_go_by_their_voltage():
    net = copy.deepcopy(load_network(NetworkSource(example="ieee33")).net)
    net.bus.loc[1, "vn_kv"] = 0.4
    found = load_profiles(StudySeries(), HorizonSettings(), Network(net, "two levels"))
    assert [found.shape_names[column] for column in found.shape_of["load"][:2]] == ["residential", "mixed"]
    assert "(31 of 32)" in found.notes[0]


@pytest.mark.parametrize(
    ("table", "cells", "kind"),
    [
        ("load", {"profile": "G3-A", "name": "Office"}, "industrial"),
        ("load", {"type": "H0"}, "residential"),
        ("load", {"name": "Miller's farm"}, "agricultural"),
        ("load", {"name": "L1"}, None),
        ("load", {"name": "Warehouse"}, None),
        ("sgen", {"type": "Wind_MV"}, "wind"),
        ("sgen", {"type": "wye", "name": "Hydrogen fuel cell"}, "constant"),
    ],
)
def test_kinds_are_read_from_the_columns(table, cells, kind):
    found = stated_kinds(Network({table: pd.DataFrame([cells])}, "one"), table)
    assert found.dropna().tolist() == ([kind] if kind else [])


def test_the_horizon_settings_cut_and_average(own):
    found = profiles_of(
        price=own(np.arange(72.0)), horizon={"start": date(2025, 6, 16), "days": 1, "step_minutes": 180}
    )
    assert found.horizon.times[0] == pd.Timestamp("2025-06-16")
    assert found.price_per_mwh == pytest.approx(np.arange(25, 48, 3))
    # 16 June 2025 is a Monday, as is 14 June 2027.
    assert 3 * shape(found, "sgen").sum() == pytest.approx(bundled_year().loc["2027-06-14", "pv"].sum())


def test_series_meet_on_the_time_they_share_at_the_finest_step(own):
    found = profiles_of(
        price=own([1, 2, 3], "2025-06-15 00:00Z"), load=own([0.5] * 12, "2025-06-15 03:00+02:00", "30min")
    )
    assert found.price_per_mwh.tolist() == [2, 2, 3, 3]
    assert any("is cut to" in note for note in found.notes)


def test_minutes_are_averaged_to_quarter_hours(own):
    found = profiles_of(price=own(np.arange(7.0), step="5min"))
    assert found.price_per_mwh == pytest.approx([1, 4])
    assert "last 5 min" in found.notes[0]


def test_the_bundled_sun_stays_central_european_in_utc(own):
    local, utc = (profiles_of(price=own([1] * 24, start)) for start in ("2025-06-15 01:00+01:00", "2025-06-15 00:00Z"))
    assert np.array_equal(local.pv_pu, utc.pv_pu)


@pytest.mark.parametrize(
    ("horizon", "message"),
    [
        ({"days": 2}, "reaches outside the series: own0.csv covers 2025-06-15 00:00 to 2025-06-16 00:00"),
        ({"start": date(2025, 6, 14)}, "reaches outside"),
        ({"start": date(2025, 6, 16)}, "reaches outside"),
        ({"start": date(25, 6, 16)}, "1900 to 2200"),
        ({"days": 10**9}, "three years"),
    ],
)
def test_a_horizon_that_cannot_be_filled_is_refused(own, horizon, message):
    with pytest.raises(InputError, match=message):
        profiles_of(load=own([1] * 24), horizon=horizon)


def test_series_of_different_dates_are_refused(own):
    with pytest.raises(InputError, match="share no time"):
        profiles_of(load=own([1, 1]), price=own([1, 1], "2024-06-15"))


def test_series_that_are_no_factors_are_noticed(own):
    with pytest.raises(InputError, match="reaches 850"):
        profiles_of(pv=own([0, 850]))
    found = profiles_of(load=own([40, 90]), pv=own([-0.01, 0.5]))
    assert found.pv_pu.tolist() == [0, 0.5]
    assert "reaches 90" in found.notes[0]
    assert "negative in 1" in found.notes[1]


def test_generators_that_the_file_switches_off_are_noticed():
    assert any(note.startswith("Generators all have") for note in profiles_of("oberrhein").notes)
