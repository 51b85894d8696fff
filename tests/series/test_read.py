import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from opf_core.errors import InputError
from opf_core.series.read import read_series, series_columns
from opf_core.series.resample import TimeSeries, resample

FIRST = "time,load\n2025-06-15 00:00,1\n"


@pytest.fixture
def write(tmp_path):
    def write_file(text):
        (tmp_path / "day.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / "day.csv"

    return write_file


def test_a_file_as_excel_saves_it(write):
    path = write('\ufefftime, Сеть ,"a,b",\r\n2025-06-15T00:00,1.5,x,\r\n2025-06-15T00:15,-2e-1,y,\r\n,,,\r\n')
    series = read_series(path, "Сеть")
    assert series_columns(path) == ["Сеть", "a,b"]
    assert (series.start, series.step) == (pd.Timestamp("2025-06-15"), pd.Timedelta(minutes=15))
    assert series.values.tolist() == [1.5, -0.2]


def test_offsets_carry_a_series_across_a_clock_change(write):
    rows = ["2025-10-26 01:00+02:00,1", "2025-10-26 02:00+02:00,2", "2025-10-26 02:00+01:00,3"]
    series = read_series(write("\n".join(["time,load", *rows])))
    assert series.start.isoformat() == "2025-10-26T00:00:00+01:00"
    assert series.step == pd.Timedelta(hours=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "fewer than two rows"),
        (b"PK\x03\x04\xff\xfe", "not CSV text"),
        ("time;load\n2025-06-15 00:00;1\n2025-06-15 01:00;1", "no comma-separated columns"),
        ("2025-06-15 00:00,1\n2025-06-15 01:00,1\n2025-06-15 02:00,1", "no headings"),
        (FIRST + "06/07/2025 01:00,1", 'row 3: "06/07/2025 01:00" is not a time'),
        (FIRST + "2025-06-15 01:00Z,1", "row 3: give an offset"),
        (FIRST + "2025-06-15 01:00,0,5", "row 3 has more cells"),
        (FIRST + "2025-06-15 01:00", 'row 3, column "load": the value is missing'),
        (FIRST + "\n2025-06-15 01:00,nan", 'row 4, column "load": "nan" is not a number'),
        (FIRST + "2025-06-15 00:00,1", "row 3: .* equal steps"),
        (FIRST + "2025-06-15 01:00,1\n2025-06-15 03:00,1", "row 4: 2025-06-15 03:00 follows 2025-06-15 01:00"),
        (FIRST + "2025-06-16 00:00,1", "steps of 24 hours"),
    ],
)
def test_faults_are_named(write, text, message):
    with pytest.raises(InputError, match=f"^day.csv.*{message}"):
        read_series(write(text))


@pytest.mark.parametrize(
    ("column", "message"), [(None, "several columns"), ("laod", 'Did you mean "load"'), ("pv", "more than one")]
)
def test_the_column_must_be_clear(write, column, message):
    with pytest.raises(InputError, match=message):
        read_series(write("time,load,pv,pv\n2025-06-15 00:00,1,0,0\n2025-06-15 01:00,1,0,0"), column)


@given(st.sampled_from([5, 15, 20, 60, 180]), st.integers(15, 180), st.integers(0, 200))
def test_resampling_equals_the_mean_of_the_minutes(own_minutes, new_minutes, late_minutes):
    values = np.random.default_rng(1).normal(size=1440 // own_minutes)
    start, minute = pd.Timestamp("2025-06-15"), pd.Timedelta(minutes=1)
    count = (1440 - late_minutes) // new_minutes
    by_minute = np.repeat(values, own_minutes)[late_minutes:][: count * new_minutes]
    series = TimeSeries(start, own_minutes * minute, values)
    found = resample(series, start + late_minutes * minute, new_minutes * minute, count)
    assert found == pytest.approx(by_minute.reshape(count, -1).mean(axis=1))
