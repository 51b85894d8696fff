"""The kinds of works: what each does to a network, what it costs, and how it is shown."""

from typing import Any

from opf_core.study.plan import works_keys
from opf_core.study.works import Works
from opf_core.works import new_line, new_station, open_points, regulators, voltage_settings
from opf_core.works.kind import WorksKind

# Pages and reports show them in this order.
WORKS: tuple[WorksKind[Any], ...] = (
    voltage_settings.SOURCE_SETPOINT,
    voltage_settings.OFF_LOAD_TAP,
    open_points.OPEN_POINTS,
    regulators.REGULATING_TRANSFORMER,
    regulators.LINE_REGULATOR,
    new_line.NEW_LINE,
    new_station.NEW_STATION,
)
_KIND_OF_KEY = {kind.key: kind for kind in WORKS}
if _unmatched := set(_KIND_OF_KEY) ^ set(works_keys()):
    raise TypeError(f"Each kind needs both a field of `Plan` and an entry in `WORKS`: {', '.join(sorted(_unmatched))}.")


def works_kind_of(works: Works | str) -> WorksKind[Any]:
    """Of some works, or of a key such as "new_line"."""
    return _KIND_OF_KEY[works if isinstance(works, str) else works.kind]
