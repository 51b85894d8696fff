"""A known series is written in random dialects and read back; damaged, it gives a result or an InputError."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

from opf_core.errors import InputError
from opf_core.series.read import read_series
from opf_core.study.series import SeriesReading

DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y/%m/%d", "%d-%b-%Y", "%b %d, %Y", "%a %d %B %Y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H:%M:%S.000"]
MARKS = [("", "."), ("", ","), (",", "."), (".", ","), ("\xa0", ","), ("'", ".")]
DAYS = ["2024-02-28", "2024-03-30", "2024-10-26", "2025-12-31"]


def written(rng):
    """The file, with the start, step and values that it holds."""
    step = pd.Timedelta(minutes=rng.choice([15, 30, 60]))
    start = pd.Timestamp(rng.choice(DAYS), tz="Europe/Berlin")
    times = pd.date_range(start, start + pd.DateOffset(days=3), freq=step, inclusive="left")
    values = [round(rng.uniform(-500, 20_000), 2) for _ in times]
    date, clock, marks = rng.choice(DATES), rng.choice(CLOCKS), rng.choice(MARKS)
    form = rng.choice(["one", "two", "ends", "interval", "offset", "periods"])
    periods = pd.Series(1, times).groupby(times.date).cumsum()
    rows = []
    for at, value, period in zip(times, values, periods, strict=True):
        stamp, end = (moment.strftime(f"{date} {clock}") for moment in (at, at + step))
        cells = {
            "one": [stamp],
            "two": [at.strftime(date), at.strftime(clock)],
            "ends": [end],
            "interval": [f"{stamp} - {end}"],
            "offset": [at.isoformat()],
            "periods": [at.strftime(date), period],
        }[form]
        rows.append([*cells, f"{value:,.2f}".translate(str.maketrans(dict(zip(",.", marks, strict=True))))])
    rows = rows[:: rng.choice([1, -1])]
    lead = ["Date", "Period" if form == "periods" else "Time"][: len(rows[0]) - 1]
    head = [[*lead, "Zähler"], [*[""] * len(lead), "kW"]]
    titles = [["Export 2024"], ["Meter", "4711"], ["01.02.2020"], []]
    rows = rng.choice([[], head[:1], head, titles + head]) + rows + rng.choice([[], [[], ["Total", 12], ["Checked."]]])
    text = io.StringIO()
    ending, quoting = rng.choice(["\n", "\r\n", "\r"]), rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    csv.writer(text, delimiter=rng.choice(",;\t|"), lineterminator=ending, quoting=quoting).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), start, step, values


@pytest.mark.parametrize("seed", range(80))
def test_any_dialect_reads_back(tmp_path, seed):
    content, start, step, values = written(random.Random(seed))
    (tmp_path / "series.csv").write_bytes(content)
    for zone in ("Europe/Berlin", None):
        found = read_series(SeriesReading(file=tmp_path / "series.csv", time_zone=zone)).series
        assert (found.step, found.values.tolist()) == (step, values)
        assert zone is None or found.start == start


def test_a_damaged_file_gives_a_result_or_an_input_error(tmp_path):
    rng = random.Random(1)
    pieces = [b"", b'"', b"\n", b";", b",", b"-", b"99", b"0", b":", b"\0", b"\xff", b"1e999", b"+14:00", b"PK\x03\x04"]
    wholes = [written(rng)[0] for _ in range(20)]
    read = 0
    for number in range(400):
        content = bytearray(rng.choice(wholes)[: rng.choice([60, 150, 400, 1500])])
        for _ in range(rng.randrange(4)):
            at = rng.randrange(len(content))
            content[at : at + rng.randrange(6)] = rng.choice(pieces)
        (tmp_path / f"{number}.csv").write_bytes(content)
        try:
            found = read_series(SeriesReading(file=tmp_path / f"{number}.csv"))
        except InputError as error:
            assert f"{number}.csv" in str(error)
        else:
            read += 1
            assert np.isfinite([found.mean, *found.series.values[[0, -1]]]).all()
    assert read > 20
