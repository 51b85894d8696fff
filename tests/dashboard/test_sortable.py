import pandas as pd
import pytest

from opf_core.report.numbers import MEGA, NOTHING, count, moment, money
from pages.components.widgets.sortable import sortable


def column_of(cells):
    return sortable(pd.DataFrame({"Name": "Bus", "X": cells})).table.drop(columns="Name")


@pytest.mark.parametrize(
    ("cells", "heading", "values"),
    [
        ([MEGA.capacity(mw) for mw in (9.88, 38, 0.05)], "X (MW)", [9.88, 38, 0.05]),
        ([money(amount, "EUR") for amount in (48_200, -1.25e6, 900)], "X (EUR)", [48_200, -1_250_000, 900]),
        ([count(hours, "hour") for hours in (1, 1234, 2.25)], "X (hours)", [1, 1234, 2.25]),
        (["−1,200.50", "+3.00", "10.00"], "X", [-1200.5, 3, 10]),
    ],
)
def test_figures_become_numbers_with_their_unit_in_the_heading(cells, heading, values):
    column = column_of([*cells, NOTHING])
    assert list(column) == [heading]
    assert column[heading].tolist() == pytest.approx([*values, float("nan")], nan_ok=True)


def test_units_that_differ_and_words_stand_beside_the_number():
    numbers, beside = (values for _, values in column_of(["0.912 p.u.", "105 %", "Never"]).items())
    assert numbers.dropna().tolist() == [0.912, 105]
    assert beside.tolist() == ["p.u.", "%", "Never"]


def test_dates_become_dates():
    times = pd.to_datetime(["2027-04-09 13:00", "2027-01-20 08:15"])
    assert column_of([*map(moment, times), NOTHING])["X"].dropna().tolist() == times.tolist()
    assert column_of(["Fri 9 Apr 2027"])["X"][0] == pd.Timestamp("2027-04-09")


def test_names_stay_text_and_a_year_gets_no_separator():
    names = pd.DataFrame({"Plan": ["2 batteries", "3 cables"], "Where": ["007", "Line 3"]})
    assert sortable(names).table.equals(names)
    years = sortable(pd.DataFrame({"Year": ["2027", "2028"]}))
    assert years.table["Year"].tolist() == [2027, 2028]
    assert years.column_config["Year"]["type_config"]["format"] == "%.0f"
