"""Writes the bundled year. Needs the package `simbench`. Run: python -m data.scripts.make_year"""

from importlib.metadata import distribution

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.signal import lfilter

from opf_core.series.bundled import YEAR_DAYS, YEAR_FILE, YEAR_START

HOURS = 24 * YEAR_DAYS
SIMBENCH_FOLDER = "simbench/networks/1-complete_data-mixed-all-0-sw"
# One shape is given to many elements at once, so each is a mean of profiles: a single household's spikes would
# otherwise strike every house in the same hour.
LOADS = {
    "residential": ["lv_rural3", "lv_semiurb5", "lv_urban6"],
    "commercial": ["G0-A", "G0-M", "G1-A", "G1-B", "G1-C", "G2-A", "G4-A", "G4-M"],
    "industrial": ["G3-A", "G3-M", "G3-H", "BL-H"],
    "agricultural": ["L0-A", "L1-A", "L2-A", "L2-M"],
    "mixed": ["mv_rural", "mv_semiurb", "mv_urban", "mv_comm"],
}
GENERATION = {
    "pv": ["PV3"],
    "wind": ["WP4"],
    "biomass": ["BM1", "BM2", "BM3", "BM4", "BM5"],
    "hydro": ["Hydro1", "Hydro2", "Hydro3"],
}
# Day-ahead prices of Germany in 2024 (Bundesnetzagentur, SMARD.de), in EUR/MWh.
PRICE_MEAN, PRICE_DEVIATION, PRICE_DAILY_SPREAD, NEGATIVE_HOURS = 78.5, 52.7, 111.0, 457
SEED = 2016
# Assumed weights of hot-water use by hour: a morning and an evening peak, later and flatter at weekends.
HOT_WATER_WEEKDAY = [1, 1, 1, 1, 1, 4, 14, 19, 13, 8, 7, 6, 7, 7, 5, 5, 6, 9, 13, 16, 15, 12, 8, 3]
HOT_WATER_WEEKEND = [2, 1, 1, 1, 1, 1, 3, 7, 13, 17, 15, 12, 11, 10, 7, 6, 7, 10, 13, 14, 13, 10, 7, 4]


def read_hourly(file: str) -> pd.DataFrame:
    """The first 365 days. Rows are taken in order, which undoes the clock changes and leaves standard time."""
    path = distribution("simbench").locate_file(f"{SIMBENCH_FOLDER}/{file}")
    quarters = pd.read_csv(str(path), sep=";", nrows=4 * HOURS).drop(columns="time")
    return quarters.groupby(quarters.index // 4).mean().rename(columns=lambda name: name.removesuffix("_pload"))


def with_peak_of_one(profiles: pd.DataFrame) -> pd.Series:
    mean = profiles.mean(axis=1).clip(lower=0)
    return mean / mean.max()


def slow_noise(random: np.random.Generator, memory_hours: float) -> np.ndarray:
    noise = lfilter([1.0], [1.0, -np.exp(-1 / memory_hours)], random.standard_normal(HOURS))
    return (noise - noise.mean()) / noise.std()


def modelled_price(year: pd.DataFrame, regional_wind: pd.Series, random: np.random.Generator) -> np.ndarray:
    """A rising curve of the residual load, fitted to the four statistics.

    The price is zero where the residual load is at the level that leaves the right number of hours below it. Fitted
    are the curve's slope, its steep end, and the weight of the wind, which moves whole days rather than hours.
    """
    demand = (0.7 * year["mixed"] + 0.3 * year["residential"]).to_numpy()
    drift = 0.03 * slow_noise(random, 72)

    def price(parameters: np.ndarray) -> np.ndarray:
        slope, scarcity, wind_weight = parameters
        residual = demand - 0.75 * year["pv"].to_numpy() - wind_weight * regional_wind.to_numpy() + drift
        zero = np.sort(residual)[NEGATIVE_HOURS - 1 : NEGATIVE_HOURS + 1].mean()
        tightness = (residual - zero) / (residual.max() - zero)
        return np.where(tightness < 0, 0.5 * slope * tightness - 0.01, slope * tightness + scarcity * tightness**6)

    def misfit(parameters: np.ndarray) -> list[float]:
        prices = price(parameters)
        spread = np.ptp(prices.reshape(YEAR_DAYS, 24), axis=1).mean()
        return [prices.mean() - PRICE_MEAN, prices.std() - PRICE_DEVIATION, spread - PRICE_DAILY_SPREAD]

    fit = least_squares(misfit, [150.0, 200.0, 0.5], bounds=(0, np.inf), x_scale=[100, 100, 1])
    if np.abs(fit.fun).max() > 0.01:
        raise RuntimeError(f"The price misses its statistics by {fit.fun} at {fit.x}.")
    return price(fit.x)


def modelled_temperature(pv: pd.Series, random: np.random.Generator) -> np.ndarray:
    """A Central European year in °C: the season, a daily swing that is wider on sunny days, and spells of weather."""
    hour = np.arange(HOURS)
    season = 10 - 9 * np.cos(2 * np.pi * (hour / 24 - 20) / YEAR_DAYS)
    daily_sun = pv.rolling(24, center=True, min_periods=1).mean().to_numpy()
    swing = (1.5 + 4.5 * daily_sun / daily_sun.max()) * np.cos(2 * np.pi * (hour - 14.5) / 24)
    return season + swing + 3 * slow_noise(random, 120)


def modelled_hot_water(random: np.random.Generator) -> np.ndarray:
    """The use of many homes, with a mean of one: the hour of the day, more in winter, and chance by day and hour."""
    times = pd.date_range(YEAR_START, periods=HOURS, freq="h")
    usual = np.where(
        times.dayofweek < 5, np.take(HOT_WATER_WEEKDAY, times.hour), np.take(HOT_WATER_WEEKEND, times.hour)
    )
    season = 1 + 0.12 * np.cos(2 * np.pi * (np.arange(HOURS) / 24 - 30) / YEAR_DAYS)
    use = usual * season * np.exp(0.1 * slow_noise(random, 24) + 0.15 * slow_noise(random, 2))
    return use / use.mean()


def main() -> None:
    loads, generation = read_hourly("LoadProfile.csv"), read_hourly("RESProfile.csv")
    year = pd.DataFrame(
        {kind: with_peak_of_one(loads[names]) for kind, names in LOADS.items()}
        | {kind: with_peak_of_one(generation[names]) for kind, names in GENERATION.items()}
    ).round(3)
    random = np.random.default_rng(SEED)
    year["price"] = modelled_price(year, with_peak_of_one(generation.filter(regex=r"^WP\d")), random).round(2)
    year["temperature"] = modelled_temperature(year["pv"], random).round(1)
    year["hot_water"] = modelled_hot_water(random).round(3)
    year.to_csv(YEAR_FILE, index=False, lineterminator="\n", compression={"method": "gzip", "mtime": 0})


if __name__ == "__main__":
    main()
