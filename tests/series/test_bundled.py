import numpy as np
import pandas as pd
import pytest

from opf_core.series.bundled import bundled_series, bundled_year


def test_the_price_meets_its_statistics_and_follows_load_and_sun():
    year = bundled_year()
    price = year["price"]
    spread = np.ptp(price.to_numpy().reshape(365, 24), axis=1).mean()
    assert [price.mean(), price.std(), spread] == pytest.approx([78.5, 52.7, 111], abs=0.02)
    assert (price < 0).sum() == 457
    assert price.corr(year["mixed"]) > 0.25 > -0.25 > price.corr(year["pv"])


def test_shapes_peak_at_one_and_keep_their_calendar():
    year = bundled_year()
    shapes = year.drop(columns=["price", "temperature", "hot_water"])
    assert shapes.max().eq(1).all()
    assert shapes.min().ge(0).all()
    assert set(year["commercial"].groupby(year.index.dayofweek).mean().nsmallest(2).index) == {5, 6}
    assert year["pv"].between_time("22:00", "03:00").max() == 0
    assert year.loc["2027-07", "temperature"].mean() > year.loc["2027-01", "temperature"].mean() + 10


@pytest.mark.parametrize("calendar_year", range(2020, 2028))
def test_other_dates_keep_season_and_weekday(calendar_year):
    days = pd.date_range(f"{calendar_year}-01-01", f"{calendar_year}-12-31")
    price = bundled_year()["price"]
    origin = {tuple(values): day for day, values in price.groupby(price.index.normalize())}
    moved = bundled_series("price", days[0], days[-1]).values.reshape(-1, 24)
    sources = pd.DatetimeIndex([origin[tuple(values)] for values in moved])
    apart = np.abs(sources.dayofyear - days.dayofyear)
    assert sources.dayofweek.equals(days.dayofweek)
    assert apart[4:-4].max() <= 3
    assert apart.max() <= 7
