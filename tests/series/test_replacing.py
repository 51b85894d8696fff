import pytest

from opf_core.series.doubts import require_no_doubts
from opf_core.series.own import SeriesError
from opf_core.series.replacing import with_corrected_file
from opf_core.study import SeriesSource, StudySeries
from opf_core.study.series import AssignedSeries


def meter(folder, heading, zone=""):
    folder.mkdir()
    (folder / "meter.csv").write_text(f"time,{heading}\n2025-06-15 00:00{zone},80\n2025-06-15 01:00{zone},90\n")
    return folder / "meter.csv"


def test_a_corrected_file_reaches_every_series_and_keeps_the_answers(tmp_path):
    old, new = meter(tmp_path / "old", "P"), meter(tmp_path / "new", "P")
    single, typed = (AssignedSeries(file=old, unit="kW", **to) for to in ({"elements": (3,)}, {"type": "mixed"}))
    series = StudySeries(load=SeriesSource(file=old, unit="kW"), assigned=(single, typed))
    assert with_corrected_file(series, new).sources == tuple(source.replace(file=new) for source in series.sources)


def test_what_a_corrected_file_states_wins_over_an_earlier_answer(tmp_path):
    old, new = meter(tmp_path / "old", "Price (NOK)"), meter(tmp_path / "new", "Price (EUR/MWh)")
    series = StudySeries(price=SeriesSource(file=old, unit="ct/kWh", exchange_rate=0.085))
    assert with_corrected_file(series, new).price == SeriesSource(file=new)


def test_doubts_are_raised_only_about_what_is_new(tmp_path):
    bare, zoned = SeriesSource(file=meter(tmp_path / "a", "price")), SeriesSource(file=meter(tmp_path / "b", "kW", "Z"))
    for series, setting in ((StudySeries(price=bare), "unit"), (StudySeries(load=bare, pv=zoned), "time_zone")):
        require_no_doubts(series.replace(load_scale=2), series)
        with pytest.raises(SeriesError) as doubt:
            require_no_doubts(series, StudySeries())
        assert (doubt.value.source, doubt.value.__cause__.setting) == (bare, setting)
