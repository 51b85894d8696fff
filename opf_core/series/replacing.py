"""A corrected file takes the place of the older one of its name, in every series that reads that."""

from pathlib import Path

from opf_core.errors import InputError
from opf_core.series.read import read_series
from opf_core.study.series import SeriesSource, StudySeries


def with_corrected_file(series: StudySeries, file: Path) -> StudySeries:
    roles = {role: _corrected(source, file) for role, source in series.by_role.items()}
    return series.replace(assigned=tuple(_corrected(source, file) for source in series.assigned), **roles)


def _corrected(source: SeriesSource, file: Path) -> SeriesSource:
    """The reading settings carry over, unless the new file states something different from the old one."""
    if source.file.name != file.name or source.file == file:
        return source
    new = source.replace(file=file, fill_long_gaps=False)
    said_before, said = _stated(source), _stated(new)
    outdated = {key: None for key, value in said.items() if value not in (None, said_before.get(key))}
    if "currency" in outdated:
        outdated["exchange_rate"] = None
    return new.replace(**outdated)


def _stated(source: SeriesSource) -> dict[str, object]:
    for unanswered in ({"unit": None, "time_zone": None}, {"unit": None}):
        try:
            read = read_series(source.replace(**unanswered))
        except InputError:
            continue
        return {"unit": read.unit, "currency": read.currency, "time_zone": read.time_zone, "rating_kw": read.rating_kw}
    return {}
