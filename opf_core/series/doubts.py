"""Ambiguities that are only a note for a study file, but a question for a planner who has just chosen the series."""

from opf_core.errors import InputError
from opf_core.series.own import blaming
from opf_core.series.prices import PRICE_ROLES, unit_question
from opf_core.series.read import Question, ReadSeries, read_series, series_columns
from opf_core.series.reading.zones import ZONE_OPTIONS
from opf_core.study.series import SeriesSource, StudySeries


def require_no_doubts(series: StudySeries, before: StudySeries) -> None:
    """Raise a SeriesError with a Question if a new price has no unit, or only some series have a time zone."""
    reads = {source: read for source in series.sources if (read := _read(source))}
    new = [source for source in reads if source not in before.sources]
    for source in new:
        if reads[source].unit is None and any(getattr(series, role) == source for role in PRICE_ROLES):
            with blaming(source):
                raise unit_question(f"{source.file.name} does not say if its prices are per MWh or per kWh.")

    dated = [source for source, read in reads.items() if read.dated and read.has_year]
    zoned = [source for source in dated if reads[source].time_zone]
    for source in (source for source in dated if source not in zoned):
        if other := next((other for other in zoned if source in new or other in new), None):
            zone = str(reads[other].time_zone)
            finding = f"{source.file.name} states no time zone, and {other.file.name} is in {zone}."
            with blaming(source):
                raise Question(finding, "time_zone", {zone: zone} | ZONE_OPTIONS)


def _read(source: SeriesSource) -> ReadSeries | None:
    """None for a file with a fault, which the study's own check names."""
    try:
        is_wide = getattr(source, "wide", False)
        return read_series(source.replace(column=series_columns(source)[0]) if is_wide else source)
    except InputError:
        return None
