"""Scenario tables as they are typed, and as Excel copies them."""

import pytest

from opf_core import InputError, Uptake
from opf_core.edits.scenario_tables import cells_of, read_homes, read_spots, read_uptake
from opf_core.edits.scenarios import with_uptake
from opf_core.network.bus_names import bus_called
from opf_core.network.read import load_network
from opf_core.report.scenarios import homes_table, spots_table, uptake_table
from opf_core.study import NetworkSource

ROWS = (Uptake(year=2030, chargers=1200, heat_pumps_share=0.125), Uptake(year=2035, chargers=1500))


def cells_in(table):
    return [list(table.columns), *table.to_numpy().tolist()]


@pytest.mark.parametrize(
    "text",
    [
        "Year\tHome chargers\tHeat pumps\r\n2035\t1500\t\r\n2030\t1,200\t12.5%\r\n\t\t\r\n",
        "\ufeffJahr;Wallboxen;Wärmepumpen (%);\n2030;1.200;12,5;\n2035;1500;-;",
        'year,EVs,"heat_pumps_share"\n2030,1199.6,12.5 %\n2035,"1,500"',
        "Our forecast\nYear\tEVs\tHeat pumps\tRemarks\n2030\t1200\t12.5 %\tSurvey\n2035\t1500",
        "\t2030\t2035\t\nChargers\t1 200\t1500\t\nHeat pumps\t12,5 %",
    ],
)
def test_uptake_is_read_in_any_layout(text):
    assert read_uptake(cells_of(text)) == {"": ROWS}


@pytest.mark.parametrize(
    "text",
    [
        "Scenario\tYear\tChargers\nlow\t2028\t1\n\t2030\t2\nBoom\t2028\t5\n\t2030\t9",
        "Scenario\tTechnology\t2028\t2030\nlow\tChargers\t1\t2\nBoom\tChargers\t5\t9",
    ],
)
def test_one_paste_fills_several_scenarios(village, text):
    study = with_uptake(village, "High", read_uptake(cells_of(text)))
    counts = {each.name: [row.chargers for row in each.uptake] for each in study.scenario}
    assert counts == {"Low": [1, 2], "High": [4, None, None], "Boom": [5, 9]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "Nothing was pasted"),
        ("Year\tChargers", "no rows under headings"),
        ("2030\t40\n2035\t60", "Copy it with its headings"),
        ("Year\tBatteries\n2030\t4", '"Batteries" is none of'),
        ("Year\tChargers\n2030\tmany", '"Chargers" in 2030 must be a number, not "many"'),
        ("Year\tChargers\n2030\t0.4", "write 40 %"),
        ("Year\tChargers\n2030\t-4", "below 0"),
        ("Year\tChargers\n2030\t140 %", "more home chargers than homes"),
        ("Year\tPV (kWp)\n2030\t400", "is a power"),
        ("Year\tChargers\tEVs\n2030\t4\t5", "head the same figure"),
        ("Year\tChargers\n\t4", "year in row 1 is missing"),
        ("Year\tChargers\n30\t4", "Year must be at least 1900"),
    ],
)
def test_what_is_unclear_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_uptake(cells_of(text))


def test_each_table_reads_back_as_it_is_shown(village, village_feeder):
    network, high = village_feeder.network, village.scenario_named("High")
    high = high.replace(spot=(high.spot[0].replace(power_mw=0.00125, power_factor=0.925), high.spot[1]))
    assert read_uptake(cells_in(uptake_table(high))) == {"": high.uptake}
    assert read_spots(cells_in(spots_table(high, network)), network) == high.spot
    study = village.replace(households={"at": [{"bus": 2, "homes": 1200, "heat_pumps": 1.125}]})
    assert read_homes(cells_in(homes_table(study, network)), network) == study.households.at
    assert read_homes(cells_in(homes_table(village, network)), network) == ()


def test_spots_need_a_unit_and_a_known_bus(village_feeder):
    def read(row, power="Power (MW)"):
        return read_spots(cells_of(f"Name\tBus\t{power}\tYear\n{row}"), village_feeder.network)

    assert [(spot.bus, spot.power_mw) for spot in read("A\tmill\t0,5\t2030\nB\t2\t1\t2030")] == [(4, 0.5), (2, 1)]
    with pytest.raises(InputError, match="has no unit"):
        read("A\tMill\t5\t2030", "Power")
    with pytest.raises(InputError, match=r'"A" is at "Moll", and .* has no bus of that name'):
        read("A\tMoll\t5\t2030")


def test_a_number_is_the_bus_that_is_called_so():
    assert bus_called("18", load_network(NetworkSource(example="ieee33")), "Row 1") == 17
