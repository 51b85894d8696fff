"""Numbers and dates as people type them."""

from datetime import date, datetime
from typing import get_args

import pytest

from opf_core.errors import InputError
from opf_core.study import SeriesSource, Study
from opf_core.study.base import DATE_KEYS
from opf_core.study.schema import tables_of
from opf_core.study.toml import parse_study
from opf_core.study.typed import number_text, read_date, read_number

NUMBERS = {
    **dict.fromkeys(["0,3", "0.3", ",3", "0,300", "3e-1", " +0.3 "], 0.3),
    **dict.fromkeys(["1.234,5", "1,234.5", "1 234,5", "1'234.5", "1234,50"], 1234.5),
    **dict.fromkeys(["1.500.000", "1,500,000", "1 500 000", "1,5e6"], 1.5e6),
    "\N{MINUS SIGN}2,5": -2.5,
    "1.125": 1.125,
}


@pytest.mark.parametrize(("text", "value"), NUMBERS.items())
def test_a_number_is_read_with_either_mark(text, value):
    assert read_number(text) == value


@pytest.mark.parametrize(
    ("text", "advice"), [("1,500", "1.5 or 1500"), ("250.000", "250 or 250000"), ("1,125", "1.1250 or 1125")]
)
def test_a_mark_that_may_group_thousands_is_asked_about(text, advice):
    with pytest.raises(ValueError, match=f"two ways: write {advice}$"):
        read_number(text)


def test_the_bounds_of_a_field_settle_the_mark():
    assert read_number("1,050", fits=lambda value: value < 2) == 1.05


@pytest.mark.parametrize("text", ["", "-", "abc", "1,2,3", "1.2.3", "1 5", "nan", "1e999", "3 kW", "1_0", "1/2"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match="must be a number"):
        read_number(text)


def test_a_number_is_shown_in_full():
    assert [number_text(each) for each in (2.5e6, 1e-7, 0.07 * 100, 3)] == ["2500000", "0.0000001", "7", "3"]


@pytest.mark.parametrize(
    "text", ["2027-07-01", "01.07.2027", "1. 7. 2027", "2027/7/1", "20270701", "1 July 2027", "Jul 1, 2027"]
)
def test_a_date_is_read_in_its_common_forms(text):
    assert read_date(text) == date(2027, 7, 1)


def test_a_date_with_slashes_is_read_only_where_it_has_one_meaning():
    assert read_date("13/07/2027") == read_date("07/13/2027") == date(2027, 7, 13)
    with pytest.raises(ValueError, match="2027-01-07 for 7 January or 2027-07-01 for 1 July"):
        read_date("01/07/2027")


@pytest.mark.parametrize("text", ["01.07.27", "31.02.2027", "07.13.2027", "0027-07-01", "86400", "July"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(ValueError, match="must be a date"):
        read_date(text)


def test_dates_as_text_are_read_alike_in_a_study_file_and_from_python(tmp_path):
    def start(text):
        content = f'[network]\nexample = "ieee33"\n[horizon]\nstart = {text}'
        return parse_study(content.encode(), tmp_path, source="a.toml").horizon.start

    assert start('"01.07.2027"') == start("2027-07-01") == date(2027, 7, 1)
    with pytest.raises(InputError, match="two ways"):
        start('"01/07/2027"')
    assert SeriesSource(file="a.csv", start="20270701").start == datetime(2027, 7, 1)
    assert SeriesSource(file="a.csv", start="01.07.2027 6:30").start == datetime(2027, 7, 1, 6, 30)


def test_every_date_of_a_study_is_read_so():
    fields = [each for table in tables_of(Study) for each in table.model.model_fields.items()]
    dated = {key for key, field in fields if {date, datetime} & {field.annotation, *get_args(field.annotation)}}
    assert dated == set(DATE_KEYS)
