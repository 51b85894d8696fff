"""Scenarios rest on the past alone, and have its statistics."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from opf_core.analyses.day_ahead.scenarios import expected, scenarios_for
from opf_core.errors import InputError
from opf_core.series import forecast
from opf_core.series.horizon import Horizon, Profiles
from opf_core.study.day_ahead import DayAhead

SERIES = ("shapes", "pv_pu", "temperature_c", "hot_water_pu")
GENERATORS = ("quantiles", "normal")
CLEAR = np.maximum(np.sin((np.arange(24) - 6) * np.pi / 12), 0).round(9)


def profiles_of(days=40, start="2025-03-03", tz=None, mean_c=5.0, seed=1):
    """From a Monday. Load is halved at weekends."""
    random, times = np.random.default_rng(seed), pd.date_range(start, periods=24 * days, freq="h", tz=tz)

    def by_day(low, high):
        return np.repeat(random.uniform(low, high, days), 24)

    sun = CLEAR[times.hour] * by_day(0.1, 1)
    load = by_day(0.8, 1) * np.where(times.dayofweek < 5, 1, 0.5)
    return Profiles(
        horizon=Horizon.continuous(times, 1.0),
        shapes=np.column_stack([load, sun, by_day(0, 1)]),
        shape_names=("load", "roofs", "wind"),
        shape_of={"load": pd.Series([0, 0]), "sgen": pd.Series([1, 2])},
        pv_pu=sun,
        price_per_mwh=random.uniform(0, 100, len(times)),
        export_price_per_mwh=None,
        sources={},
        temperature_c=mean_c + by_day(-2, 2),
        hot_water_pu=by_day(0.5, 1.5),
    )


def steps(day):
    return np.arange(24 * day, 24 * day + 24)


def values(profiles, day=30, **settings):
    found = scenarios_for(profiles, steps(day), DayAhead(**settings))
    return np.array([np.column_stack([getattr(each.profiles, name) for name in SERIES]) for each in found])


def spliced(first, second, day):
    step = 24 * day
    parts = {name: np.concatenate([getattr(first, name)[:step], getattr(second, name)[step:]]) for name in SERIES}
    return replace(first, **parts)


@pytest.mark.parametrize("generator", GENERATORS)
def test_only_the_days_of_the_history_count(generator):
    one, other = profiles_of(), profiles_of(seed=2)
    found = values(one, generator=generator, history_days=20)
    assert np.array_equal(found, values(spliced(one, other, 30), generator=generator, history_days=20))
    assert np.array_equal(found, values(spliced(other, one, 10), generator=generator, history_days=20))
    assert not np.array_equal(found, values(spliced(one, other, 29), generator=generator, history_days=20))
    assert not np.array_equal(found, values(spliced(other, one, 11), generator=generator, history_days=20))


@pytest.mark.parametrize(("day", "quantile"), [(30, 0.25), (33, 0.1)])
def test_load_is_the_quantiles_of_like_days(day, quantile):
    profiles = profiles_of()
    past = pd.Series(profiles.shapes[: 24 * day : 24, 0])
    like = past[(past.index % 7 < 5) == (day % 7 < 5)]
    load = values(profiles, day, quantile=quantile)[:, 12, 0]
    assert load == pytest.approx(like.quantile([quantile, 0.5, 1 - quantile]).to_numpy())


@pytest.mark.parametrize("generator", GENERATORS)
@pytest.mark.parametrize(("mean_c", "harsher"), [(5, -1), (28, 1)])
def test_scenarios_run_from_low_to_high_net_demand(generator, mean_c, harsher):
    found = values(profiles_of(mean_c=mean_c), generator=generator)
    load, roofs, wind, pv, temperature, hot_water = found.sum(axis=1).T
    for rising in (load, -(roofs + wind + pv), harsher * temperature, hot_water):
        assert (np.diff(rising) > 0).all()
    assert not found[:, CLEAR == 0, 3].any()
    assert found[..., 3].min() >= 0
    assert found[..., 1] == pytest.approx(found[..., 3])


def test_sun_follows_the_season_and_not_the_mean_of_the_history():
    sun = np.outer(np.linspace(0.2, 1, 40), CLEAR).ravel()
    middle = values(replace(profiles_of(), pv_pu=sun), 39)[1, :, 3]
    assert middle == pytest.approx(sun[steps(38)])


def test_temperature_follows_a_trend():
    warming = replace(profiles_of(), temperature_c=np.repeat(0.3 * np.arange(40), 24))
    assert values(warming)[..., 4] == pytest.approx(9.0)


def test_draws_keep_the_mean_the_spread_and_the_correlation_between_hours():
    random, lag = np.random.default_rng(0), np.abs(np.subtract.outer(np.arange(6), np.arange(6)))
    history = random.multivariate_normal(np.arange(6), 4 * 0.8**lag, 400)
    drawn = forecast.drawn_days(history[..., None], 4000, random)[..., 0]
    assert drawn.mean(axis=0) == pytest.approx(history.mean(axis=0), abs=0.12)
    assert drawn.std(axis=0) == pytest.approx(history.std(axis=0), rel=0.05)
    assert np.corrcoef(drawn.T) == pytest.approx(np.corrcoef(history.T), abs=0.05)


def test_reduction_keeps_the_lowest_the_most_average_and_the_highest_day():
    days = np.array([3.0, 20, 1, 7, 2]).reshape(5, 1, 1)
    assert forecast.reduced(days, np.ones(1)).ravel().tolist() == [1, 7, 20]


def test_the_seed_and_the_draws_move_the_scenarios():
    profiles = profiles_of()
    found = values(profiles, generator="normal")
    assert np.array_equal(found, values(profiles, generator="normal"))
    assert not np.array_equal(found, values(profiles, generator="normal", seed=1))
    assert not np.array_equal(found, values(profiles, generator="normal", draws=5))


@pytest.mark.parametrize("count", range(1, 6))
def test_any_number_of_scenarios_differ_and_share_the_known_prices(count):
    profiles = profiles_of()
    found = scenarios_for(profiles, steps(30), DayAhead(scenarios=count))
    assert len({each.profiles.shapes.tobytes() for each in found}) == count
    assert sum(each.weight for each in found) == pytest.approx(1)
    assert all(np.array_equal(each.profiles.price_per_mwh, profiles.price_per_mwh[steps(30)]) for each in found)


def test_the_expected_day_is_weighted():
    low, high = found = scenarios_for(profiles_of(), steps(30), DayAhead(scenarios=2, probabilities=(0.9, 0.1)))
    for name in SERIES:
        mean = 0.9 * getattr(low.profiles, name) + 0.1 * getattr(high.profiles, name)
        assert getattr(expected(found), name) == pytest.approx(mean)


@pytest.mark.parametrize(("start", "day"), [("2025-03-10", "2025-03-30"), ("2025-10-06", "2025-10-26")])
def test_days_line_up_by_the_clock_when_it_changes(start, day):
    profiles = profiles_of(start=start, tz="Europe/Berlin")
    times = profiles.horizon.times
    profiles = replace(profiles, hot_water_pu=times.hour.to_numpy(float))
    for date in pd.date_range(day, periods=2).date:
        of_day = np.flatnonzero(times.date == date)
        middle = scenarios_for(profiles, of_day, DayAhead())[1]
        assert middle.profiles.hot_water_pu.tolist() == times[of_day].hour.tolist()


@pytest.mark.parametrize("generator", GENERATORS)
def test_a_network_without_loads_or_sun_has_scenarios(generator):
    bare = replace(profiles_of(), shapes=np.empty((960, 0)), shape_names=(), shape_of={}, pv_pu=np.zeros(960))
    assert not values(bare, 7, generator=generator)[..., 0].any()


def test_too_little_history_is_named():
    with pytest.raises(InputError, match=r"Too little history for 2025-03-09.*7 whole days.*has 6"):
        values(profiles_of(), 6)
