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
from opf_core.series.profiles import network_with_profiles
from opf_core.study import HorizonSettings, NetworkSource, StudySeries


def profiles_of(example="cigre-mv", horizon=None, **series):
    network = load_network(NetworkSource(example=example))
    for role in {"price", "export_price"} & series.keys():  # these tests' small numbers could be cents
        series[role] = series[role].replace(unit=series[role].unit or "EUR/MWh")
    return network_with_profiles(StudySeries(**series), HorizonSettings(**horizon or {}), network)[1]


def shape(profiles, table, element=0):
    return profiles.shapes[:, profiles.shape_of[table][element]]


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
    found = network_with_profiles(StudySeries(), HorizonSettings(), Network(net, "two levels"))[1]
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
    starts = ("2025-06-15 01:00+01:00", "2025-06-15 00:00Z")
    local, utc = (profiles_of(price=own([1] * 24, start, stamps="start")) for start in starts)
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


def test_series_of_different_seasons_are_refused(own):
    with pytest.raises(InputError, match="share no time"):
        profiles_of(load=own([1, 1]), price=own([1, 1], "2024-01-15"))


def test_series_that_are_no_factors_are_noticed(own):
    with pytest.raises(InputError, match="reaches 850"):
        profiles_of(pv=own([0, 850]))
    with pytest.raises(InputError, match="reaches 90 and states no unit"):
        profiles_of(load=own([40, 90]))
    found = profiles_of(pv=own([-0.01, 0.5]))
    assert found.pv_pu.tolist() == [0, 0.5]
    assert "negative in 1" in found.notes[0]


def test_generators_that_the_file_switches_off_are_noticed():
    assert any(note.startswith("Generators all have") for note in profiles_of("oberrhein").notes)


@pytest.mark.parametrize(
    ("unit", "expected"), [("EUR/MWh", 2), ("€/kWh", 2000), ("ct/kWh", 20), ("c€/kWh", 20), ("per kWh", 2000)]
)
def test_prices_become_prices_per_mwh(own, unit, expected):
    assert profiles_of(price=own([2, 2], unit=unit)).price_per_mwh == pytest.approx([expected] * 2)


@pytest.mark.parametrize(("unit", "value"), [("W", 2000), ("kW", 2), ("kWh", 0.5), ("MWh", 0.0005)])
def test_output_is_divided_by_the_rating(own, unit, value):
    found = profiles_of(pv=own([0, value], step="15min", unit=unit, rating_kw=4))
    assert found.pv_pu == pytest.approx([0, 0.5])
    assert "rating of 4 kW" in found.sources["pv"]


@pytest.mark.parametrize(
    ("role", "settings", "asked"),
    [
        ("pv", {"unit": "W"}, "rating_kw"),
        ("pv", {"unit": "kW", "rating_kw": 4}, "rating_kw"),
        ("price", {"unit": "kW"}, "unit"),
        ("load", {"unit": "EUR/MWh"}, "unit"),
        ("feeder_head", {}, "unit"),
    ],
)
def test_what_cannot_be_converted_is_asked(own, role, settings, asked):
    source = own([0, 900], **settings)
    with pytest.raises(InputError) as refusal:
        profiles_of(**{role: source})
    assert (refusal.value.source, refusal.value.__cause__.setting) == (source, asked)


def test_short_gaps_are_filled_and_reported(own):
    found = profiles_of(price=own([1, 1, 1, np.nan, np.nan, 4, 4, 4]))
    assert found.price_per_mwh == pytest.approx([1, 1, 1, 2, 3, 4, 4, 4])
    assert any("lacks 2" in note and "2025-06-15 03:00" in note for note in found.notes)


def test_a_long_gap_is_refused_unless_it_is_avoided_or_filled_on_request(own):
    weeks = np.tile(np.arange(168.0), 3) + np.repeat([0, 10, 20], 168)
    source = own(np.where((np.arange(504) // 24) == 9, np.nan, weeks))
    with pytest.raises(InputError, match=r"2025-06-24 00:00 to 2025-06-25 00:00.*start = 2025-06-25 and days = 11"):
        profiles_of(price=source)
    cut = profiles_of(price=source, horizon={"start": date(2025, 6, 25), "days": 11})
    assert np.array_equal(cut.price_per_mwh, weeks[240:])
    filled = profiles_of(price=source.replace(fill_long_gaps=True))
    assert filled.price_per_mwh == pytest.approx(weeks)
    assert any("24 values are filled" in note for note in filled.notes)


@pytest.mark.parametrize(("source", "target"), [(2023, 2024), (2012, 2025), (2012, 2024), (2021, 2022)])
def test_other_years_keep_weekdays_seasons_and_energy(own, source, target):
    times = pd.date_range(str(source), str(source + 1), freq="3h", inclusive="left")
    load, sun = np.asarray(0.1 + times.dayofweek / 10), np.asarray(times.month / 12)
    found = profiles_of(
        load=own(load, times[0], "3h"),
        pv=own(sun, times[0], "3h"),
        price=own(np.asarray(1000 * times.dayofweek + times.dayofyear), times[0], "3h"),
        horizon={"start": date(target, 1, 1), "step_minutes": 60},
    )
    steps = found.horizon.times
    assert steps.tolist() == pd.date_range(str(target), str(target + 1), freq="h", inclusive="left").tolist()
    assert np.array_equal(found.price_per_mwh // 1000, steps.dayofweek)
    assert np.abs(found.price_per_mwh % 1000 - steps.dayofyear).max() <= 7
    assert (shape(found, "load").mean(), found.pv_pu.mean()) == pytest.approx((load.mean(), sun.mean()))
    assert found.pv_pu == pytest.approx(np.asarray(steps.month / 12), rel=0.005)


def test_a_year_in_utc_is_moved_to_the_year_and_clock_of_the_load(own):
    noon = np.tile(np.arange(24) == 12, 365).astype(float)
    found = profiles_of(load=own([1] * 48, "2024-01-01 00:00+01:00"), pv=own(noon, "2023-01-01 00:00Z"))
    assert found.horizon.times[found.pv_pu > 0].hour.tolist() == [13, 13]


def test_part_of_another_year_moves_by_whole_weeks(own):
    found = profiles_of(load=own([1] * 24 * 14, "2025-06-09"), price=own(np.arange(24.0), "2019-06-16"))
    assert found.horizon.times[0] == pd.Timestamp("2025-06-15")  # both are Sundays
    assert found.price_per_mwh.tolist() == list(range(24))


def test_a_summer_day_can_be_chosen_by_its_date(own):
    prices = own(np.arange(24.0), time_zone="Europe/Berlin")
    found = profiles_of(price=prices, horizon={"start": date(2025, 6, 15), "days": 1})
    assert found.price_per_mwh.tolist() == list(range(24))
