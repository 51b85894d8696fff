from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from opf_core.errors import InputError
from opf_core.series.read import Question, read_series, read_table, series_columns
from opf_core.series.resample import TimeSeries, resample
from opf_core.study.series import SeriesReading

FIRST = "time,load\n2025-06-15 00:00,1\n"
NAN = float("nan")


@pytest.fixture
def write(tmp_path):
    def write_file(text, **corrections):
        (tmp_path / "day.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return SeriesReading(file=tmp_path / "day.csv", **corrections)

    return write_file


def lines(head, row, numbers, foot=""):
    return head + "".join(row.format(n=n, next=n + 1) + "\n" for n in numbers) + foot


FORMS = {
    "offsets": (
        "time,load\n2025-10-26 01:00+02:00,1\n2025-10-26 02:00+02:00,2\n2025-10-26 02:00+01:00,3",
        ("2025-10-26T00:00:00+01:00", 60, [1, 2, 3], None),
    ),
    "old ENTSO-E": (
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|AT"\n'
        '"30.03.2025 01:00 - 30.03.2025 02:00","1.5","EUR"\n"30.03.2025 02:00 - 30.03.2025 03:00","",""\n'
        '"30.03.2025 03:00 - 30.03.2025 04:00","-2","EUR"\n"30.03.2025 04:00 - 30.03.2025 05:00","-",""\n',
        ("2025-03-30T01:00:00+01:00", 60, [1.5, -2], "EUR/MWh"),
    ),
    "new ENTSO-E with two auctions": (
        "MTU (UTC),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)\n"
        + "".join(
            f"01/02/2025 0{h}:00:00 - 01/02/2025 0{h + 1}:00:00,BZN|AT,Sequence {s},{h + 10 * s},\n"
            for h in range(3)
            for s in (1, 2)
        ),
        ("2025-02-01T00:00:00+00:00", 60, [10, 11, 12], "EUR/MWh"),
    ),
    "English SMARD": (
        "Start date;End date;grid load [MWh] Original resolutions;Residual load [MWh] Original resolutions\n"
        "Jan 1, 2025 12:00 AM;Jan 1, 2025 12:15 AM;10,148;1\nJan 1, 2025 12:15 AM;Jan 1, 2025 12:30 AM;9,000;2\n",
        ("2025-01-01T00:00:00+01:00", 15, [10148, 9000], "MWh"),
    ),
    "old SMARD": (
        "Datum;Anfang;Ende;Last [MWh]\n01.01.2021;00:00;00:15;1.148\n01.01.2021;00:15;00:30;1.075\n",
        ("2021-01-01T00:00:00+01:00", 15, [1148, 1075], "MWh"),
    ),
    "OMIE quarter-hours in spring": (
        lines("MARGINALPDBC;\n", "2026;03;29;{next};0;{n};", range(92), "*"),
        ("2026-03-29T00:00:00+01:00", 15, range(92), "EUR/MWh"),
    ),
    "OMIE's report": (
        "OMIE - Mercado de electricidad;Fecha Emisión :01/02/2025 - 13:10;;02/03/2025;Precio;\n\n;"
        + "".join(f"{h + 1};" for h in range(24))
        + "\nPrecio marginal en el sistema español (EUR/MWh);" + "".join(f"  {h},50;" for h in range(24))
        + "\nPrecio marginal en el sistema portugués (EUR/MWh);" + "1,00;" * 24,
        ("2025-03-02T00:00:00+01:00", 60, np.arange(24) + 0.5, "EUR/MWh"),
    ),
    "dates above their times": (
        "01.01.2025\nMTU;Price\n;[EUR/MWh]\n23:00 - 00:00;1\n02.01.2025\nMTU;Price\n00:00 - 01:00;2\n01:00 - 02:00;3",
        ("2025-01-01T23:00:00", 60, [1, 2, 3], "EUR/MWh"),
    ),
    "a date beside its first time": (
        lines("Date;Time;P\n01.01.2025;00:00;0\n", ";0{n}:00;{n}", range(1, 6)),
        ("2025-01-01T00:00:00", 60, range(6), None),
    ),
    "numbered rows": (
        lines(",time,load\n", "{n},2025-01-01 0{n}:00,7", range(3)),
        ("2025-01-01T00:00:00", 60, [7, 7, 7], None),
    ),
    "PVGIS": (
        lines("Slope: 35 deg.\ntime,P,G(i),H_sun\n", "20200101:0{n}10,{n}.0,0,0", range(3), "\nP: PV power (W)\nPVGIS"),
        ("2020-01-01T00:00:00+00:00", 60, range(3), "W"),
    ),
    "PVWatts": (
        lines(
            "DC System Size (kW),4\nMonth,Day,Hour,DC (W),AC System Output (W)\n", "1,1,{n},9,{n}", range(24),
            "Totals,,,1,2",
        ),
        ("2023-01-01T00:00:00", 60, range(24), "W"),
    ),
    "ends up to 24:00, a row of units": (
        lines("Zähler 7\nDatum;Zeit;Bezug\n;;kWh\n", "05.03.25;{next:02}:00;{n},5", range(24), "Summe;;288"),
        ("2025-03-05T00:00:00", 60, np.arange(24) + 0.5, "kWh"),
    ),
    "a row for each day": (
        "Date," + ",".join(f"H{h + 1}" for h in range(24)) + "\n"
        + "".join(f"2025-01-0{d + 1}," + ",".join(str(24 * d + h) for h in range(24)) + "\n" for d in range(2)),
        ("2025-01-01T00:00:00", 60, range(48), None),
    ),
    "a day of 25 periods tells the zone's rule": (
        lines("Date,Settlement period,p_mw\n", "2025-10-26,{next},{n}", range(50)),
        (None, 30, range(50), "MW"),
    ),
    "intervals of the day": (
        lines("Date;Time;kW\n", "2025-01-01;{n:02}:00-{next:02}:00;{n}", range(24)),
        ("2025-01-01T00:00:00", 60, range(24), "kW"),
    ),
    "hours, then quarter-hours, of energy": (
        lines("time,kWh\n", "2025-09-30 {n:02}:00,4", range(24))
        + "".join(f"2025-10-01 {q // 4:02}:{q % 4 * 15:02},1\n" for q in range(96)),
        ("2025-09-30T00:00:00", 15, [1] * 192, "kWh"),
    ),
    "seconds since 1970": ("timestamp,W\n1735689600,1\n1735690500,2\n", ("2025-01-01T00:00:00+00:00", 15, [1, 2], "W")),
    "a gap and a repeated row": (
        FIRST + "2025-06-15 01:00,n/a\n2025-06-15 02:00,3\n2025-06-15 02:00,3\n2025-06-15 04:00,(5)",
        ("2025-06-15T00:00:00", 60, [1, NAN, 3, NAN, -5], None),
    ),
    "numbers alone": (lines("load\n", "{n},5", range(24)), ("2023-01-01T00:00:00", 60, np.arange(24) + 0.5, None)),
    "spaces": ("time  load\n2025-06-15 00:00  1,5\n2025-06-15 01:00  2", ("2025-06-15T00:00:00", 60, [1.5, 2], None)),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_usual_forms_need_no_setting(write, form):
    text, (start, minutes, values, unit) = FORMS[form]
    found = read_series(write(text))
    assert start in (None, found.series.start.isoformat())
    assert (found.step_minutes, found.unit) == (minutes, unit)
    np.testing.assert_array_equal(found.series.values, list(values))


def test_the_rating_and_the_gaps_are_given(write):
    assert read_series(write(FORMS["PVWatts"][0])).rating_kw == 4
    found = read_series(write(FORMS["a gap and a repeated row"][0]))
    assert [(gap.start.hour, gap.steps) for gap in found.gaps] == [(1, 1), (3, 1)]
    assert (found.count, found.missing, found.mean) == (3, 2, pytest.approx(-1 / 3))


def test_a_wide_table_has_one_time_axis(write):
    reading = write("time, Сеть ,state,=1+1,\r\n2025-06-15T00:00,1.5,x,,\r\n2025-06-15T00:15,-2e-1,y,3,\r\n,,,\r\n")
    assert series_columns(reading) == ["Сеть", "=1+1"]
    np.testing.assert_array_equal([one.series.values for one in read_table(reading).values()], [[1.5, -0.2], [NAN, 3]])


def test_a_workbook_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Meter", 4711])
    sheet = book.create_sheet("Werte")
    sheet.append(["Datum", "Uhrzeit", "P [kW]"])
    for row in [(time(23, 30), 1.234), (time(23, 45), "2,5"), (timedelta(days=1), 3)]:
        sheet.append([datetime(2025, 1, 2), *row])
    book.save(tmp_path / "meter.xlsx")
    found = read_series(SeriesReading(file=tmp_path / "meter.xlsx"))
    assert (found.series.start, found.series.values.tolist()) == (pd.Timestamp("2025-01-02 23:15"), [1.234, 2.5, 3])
    with pytest.raises(InputError, match="fewer than two rows"):
        read_series(SeriesReading(file=tmp_path / "meter.xlsx", sheet="Sheet"))


@pytest.mark.parametrize(
    ("text", "message", "setting", "answers"),
    [
        ("t,a\n01/02/2024 00:00,1\n01/02/2024 01:00,2", 'row 2: "01/02/2024 00:00"', "day_first", (True, False)),
        ("t;a\n2024-01-01 00:00;1\n2024-01-01 01:00;1.234", 'row 3: in "1.234"', "decimal", (".", ",")),
        ("load\n1\n2\n3", "3 rows without times", "step_minutes", (15, 60)),
        ("t,a,b\n2024-01-01 00:00,1,2\n2024-01-01 01:00,1,2", "several columns: a, b", "column", ("a", "b")),
    ],
)
def test_what_is_ambiguous_is_asked(write, text, message, setting, answers):
    with pytest.raises(Question, match=message) as asked:
        read_series(write(text))
    assert asked.value.setting == setting and set(answers) <= asked.value.options.keys()
    one, other = (read_series(write(text, **{setting: answer})) for answer in answers)
    assert (one.series.end, one.mean) != (other.series.end, other.mean)


@pytest.mark.parametrize(
    ("text", "correction", "start"),
    [
        (FIRST + "2025-06-15 01:00,2", {"stamps": "end"}, "2025-06-14T23:00:00"),
        (FIRST + "2025-06-15 01:00,2", {"time_zone": "Europe/Lisbon"}, "2025-06-14T23:00:00+00:00"),
        ("t,a\n28.02. 23:00,1\n29.02. 00:00,2", {"year": 2028}, "2028-02-28T23:00:00"),
        ("t,a\n00:00,1\n00:30,2", {"start": datetime(2025, 5, 4)}, "2025-05-04T00:00:00"),
    ],
)
def test_corrections_move_the_start(write, text, correction, start):
    assert read_series(write(text, **correction)).series.start.isoformat() == start


def test_code_pages(write):
    text = FIRST + "2025-06-15 01:00,2"
    assert series_columns(write(text.replace("load", "Нагрузка").encode("cp1251"))) == ["Нагрузка"]
    assert series_columns(write(text.replace("load", "Čakovec").encode("cp1250"), encoding="cp1250")) == ["Čakovec"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows of numbers"),
        (b"PK\x03\x04\xff\xfe", "damaged"),
        (FIRST + "2025-06-15 01:00Z,1", "row 3: give an offset"),
        (FIRST + "2025-06-15 01:00,0,5", "row 3 has more cells"),
        (FIRST + "\n2025-06-15 01:00,1o", 'row 4, column "load": "1o" is not a number'),
        (FIRST + "2025-06-15 01:00,1\n2025-06-15 02:6x,1", 'row 4: "2025-06-15 02:6x" is not a time'),
        (FIRST + "2025-06-31 01:00,1", "row 3: .* not a date"),
        (FIRST + "2025-06-15 01:00,1\n2025-06-15 01:00,2", "row 4 has the time of row 3"),
        (FIRST + "2025-06-15 01:00,1\n2025-06-15 02:00,1\n2025-06-15 03:20,1", "row 5: .* off the file's steps"),
        (FIRST + "2025-06-15 01:00,1\n2125-06-15 02:00,1", "row 4: .* At most three years"),
        (FIRST + "2025-06-16 00:00,1", "no times of day"),
    ],
)
def test_faults_are_named(write, text, message):
    with pytest.raises(InputError, match=f"^day.csv.*{message}"):
        read_series(write(text))


def test_a_misspelt_column_gets_the_nearest(write):
    with pytest.raises(Question, match='Did you mean "load"'):
        read_series(write(FIRST + "2025-06-15 01:00,1", column="laod"))


@settings(derandomize=True, deadline=None)
@given(st.sampled_from([5, 15, 20, 60, 180]), st.integers(15, 180), st.integers(0, 200))
def test_resampling_equals_the_mean_of_the_minutes(own_minutes, new_minutes, late_minutes):
    values = np.random.default_rng(1).normal(size=1440 // own_minutes)
    start, minute = pd.Timestamp("2025-06-15"), pd.Timedelta(minutes=1)
    count = (1440 - late_minutes) // new_minutes
    by_minute = np.repeat(values, own_minutes)[late_minutes:][: count * new_minutes]
    series = TimeSeries(start, own_minutes * minute, values)
    found = resample(series, start + late_minutes * minute, new_minutes * minute, count)
    assert found == pytest.approx(by_minute.reshape(count, -1).mean(axis=1))
