"""A study's scenarios as sentences, tables and a chart: what the figures of later years rest on."""

import numpy as np
import pandas as pd

from opf_core.feeder import Feeder
from opf_core.network.bus_names import bus_titles
from opf_core.network.model import Network
from opf_core.report.charts.kinds import Line, Lines
from opf_core.report.colours import series_colour
from opf_core.report.numbers import count, percent, units_of
from opf_core.report.wording.words import listed, quoted
from opf_core.scenarios.calendar import calendar_years, scenario_weights
from opf_core.series.customers.notes import customer_notes
from opf_core.study import TECHNOLOGIES, Study, StudyScenario, Uptake, number_text
from opf_core.study.scenarios import CHARGERS, HEAT_PUMPS, Technology


def scenarios_sentence(study: Study, feeder: Feeder) -> str:
    """What the scenario of the plans has by the last year."""
    years, scenario = calendar_years(study, feeder), study.scenario_named()
    if not study.scenario:
        return f"From {years[0]} to {years[-1]}, this study has no scenario of chargers, heat pumps or rooftop PV yet."
    counts = {each: counts_by_year(study, feeder, scenario, each)[-1] for each in TECHNOLOGIES}
    added = [count(number, each.plural.removesuffix("s")) for each, number in counts.items() if number]
    added += [count(len(scenario.spot), "spot load or plant", "spot loads or plants")] * bool(scenario.spot)
    what = listed(added) if added else "no new customers"
    return f"Plans are run in {quoted(scenario.name)}, which has {what} by {years[-1]}."


def counts_by_year(study: Study, feeder: Feeder, scenario: StudyScenario, technology: Technology) -> list[int]:
    """In the whole network, also where a part is studied."""
    homes = feeder.new_customers.homes
    total = homes.total if homes else 0
    return [scenario.count(technology, total, year, feeder.first_year) for year in calendar_years(study, feeder)]


def uptake_chart(study: Study, feeder: Feeder, scenario: StudyScenario) -> Lines | None:
    years = np.array(calendar_years(study, feeder))
    lines: list[Line] = []
    for position, each in enumerate(TECHNOLOGIES):
        if scenario.has(each):
            counts = np.array(counts_by_year(study, feeder, scenario, each))
            is_on_another = any(np.array_equal(counts, line.y) for line in lines)
            lines.append(Line(each.label, years, counts, series_colour(position), dashed=is_on_another))
    if not lines:
        return None
    title, note = f"Uptake in {quoted(scenario.name)}", homes_sentence(feeder)
    return Lines(title=title, quantity="Connected", unit="number", x_title="Year", note=note, lines=tuple(lines))


def homes_sentence(feeder: Feeder) -> str:
    """Empty where no scenario has anything that homes take up."""
    if (homes := feeder.new_customers.homes) is None:
        return ""
    sentence = (
        f"The network has {count(homes.total, 'home')} at {count(len(homes.count), 'bus', 'buses')}, {homes.source}."
    )
    part = " A scenario's counts are those of the whole network, of which this part gets its share."
    return sentence + part * (feeder.network.whole is not None)


def scenario_notes(study: Study, feeder: Feeder) -> list[str]:
    """What the new customers rest on."""
    cars, heat_pumps = (any(scenario.has(each) for scenario in study.scenario) for each in (CHARGERS, HEAT_PUMPS))
    notes = customer_notes(feeder.profiles, study.customers, cars=cars, heat_pumps=heat_pumps)
    return [note for note in (homes_sentence(feeder), *notes) if note]


def uptake_table(scenario: StudyScenario) -> pd.DataFrame:
    """As text that `read_uptake` reads back."""
    rows = [[str(row.year), *(_amount(row, each) for each in TECHNOLOGIES)] for row in scenario.uptake]
    return pd.DataFrame(sorted(rows), columns=["Year", *(each.label for each in TECHNOLOGIES)], dtype=object)


def _amount(row: Uptake, technology: Technology) -> str:
    number, share = getattr(row, technology.key), getattr(row, technology.share_key)
    return f"{_plain_number(100 * share)} %" if share is not None else "" if number is None else str(number)


def _plain_number(value: float) -> str:
    """With a fourth decimal where three would read as thousands."""
    text = number_text(float(value))
    return text + "0" * (len(text.partition(".")[2]) == 3 and value >= 1)


def spots_table(scenario: StudyScenario, network: Network) -> pd.DataFrame:
    """As text that `read_spots` reads back. Buses are named as in the whole network."""
    units, titles = units_of(network), bus_titles(network.whole or network)
    rows = [
        [
            *(spot.name, spot.kind, titles.get(spot.bus, str(spot.bus)), _plain_number(units.factor * spot.power_mw)),
            *(str(spot.year), "" if spot.is_plant else _plain_number(spot.power_factor)),
        ]
        for spot in scenario.spot
    ]
    columns = ["Name", "Kind", "Bus", f"Power ({units.power_unit})", "From year", "Power factor"]
    return pd.DataFrame(rows, columns=columns, dtype=object)


def homes_table(study: Study, network: Network) -> pd.DataFrame:
    """As text that `read_homes` reads back."""
    titles, rows = bus_titles(network.whole or network), []
    for row in study.households.at:
        weights = (getattr(row, each.key) for each in TECHNOLOGIES)
        cells = ["" if weight is None else _plain_number(weight) for weight in weights]
        rows.append([titles.get(row.bus, str(row.bus)), str(row.homes), *cells])
    columns = ["Bus", "Homes", *(f"{each.label}, weight" for each in TECHNOLOGIES)]
    return pd.DataFrame(rows, columns=columns, dtype=object)


def scenario_tables(study: Study, feeder: Feeder) -> dict[str, pd.DataFrame]:
    """For the assumptions of a report, by title."""
    if not study.scenario:
        return {}
    rows, weights, own = [], scenario_weights(study), study.scenario_named().name
    for name, weight in weights.items():
        growth = study.growth_in(name)
        rates = (f"{100 * rate:.6g} %" for rate in (growth.load_rate, growth.generation_rate))
        rows.append([name, percent(weight), *rates, "Yes" if name == own else "No"])
    columns = ["Scenario", "Weight", "Load growth", "Generation growth", "Plans are run in it"]
    tables = {"Scenarios": pd.DataFrame(rows, columns=columns)}
    for scenario in study.scenario:
        tables[f"Uptake in {quoted(scenario.name)}"] = uptake_table(scenario)
        tables[f"Spot loads and plants in {quoted(scenario.name)}"] = spots_table(scenario, feeder.network)
    return tables
