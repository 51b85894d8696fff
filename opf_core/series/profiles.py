"""Puts a study's series, its own and the bundled ones, on one horizon."""

import numpy as np
import pandas as pd

from opf_core.errors import InputError
from opf_core.network.model import Network
from opf_core.series.bundled import PLANNED_PV_KWH_PER_KW, YEAR_START, YEAR_STEP, planned_pv_scale
from opf_core.series.horizon import Profiles
from opf_core.series.kinds import CONSTANT, default_kinds, stated_kinds
from opf_core.series.read import read_series
from opf_core.series.resample import TimeSeries
from opf_core.series.timeline import Timeline, choose_timeline
from opf_core.study.inputs import HorizonSettings
from opf_core.study.series import SeriesSource, StudySeries

_BUNDLED_SOURCES = {
    "load": "Bundled year: SimBench load by customer type",
    "generation": "Bundled year: SimBench generation by type",
    "pv": f"Bundled year: SimBench PV, scaled to {PLANNED_PV_KWH_PER_KW:,} kWh per kW",
    "price": "Bundled year: modelled price in EUR/MWh",
}
_SCALED_TABLES = {"load": "load", "generation": "sgen"}
_NOUNS = {"load": "Loads", "sgen": "Generators"}
# Beyond these a series is more likely in kW or percent than a factor.
_PLAUSIBLE_PEAK = {"load": 5.0, "generation": 5.0, "pv": 1.5}


def load_profiles(series: StudySeries, horizon: HorizonSettings, network: Network) -> Profiles:
    """A series that the study leaves out comes from the bundled year, by the element's type."""
    files = {key: source for key, source in series if isinstance(source, SeriesSource)}
    labels = {key: _label(source) for key, source in files.items()}
    read = {key: read_series(source).series for key, source in files.items()}
    timeline, notes = choose_timeline({labels[key]: read[key] for key in files}, horizon)
    own = {key: timeline.own(read[key]) for key in files}
    for key in files:
        notes += _check_factors(key, labels[key], read[key])

    shapes: dict[str, np.ndarray] = {}
    shape_of = {}
    for key, table in _SCALED_TABLES.items():
        if key in own:
            kinds, used = pd.Series(key, network.net[table].index, dtype=object), {key: own[key]}
        else:
            kinds = _kinds(network, table, notes)
            used = {kind: _bundled_shape(kind, timeline) for kind in sorted(set(kinds))}
        notes += _idle_notes(network, table)
        shapes |= {kind: getattr(series, f"{key}_scale") * shape for kind, shape in used.items()}
        shape_of[table] = kinds.map({kind: column for column, kind in enumerate(shapes)}).astype(int)
    if _BUNDLED_SOURCES.keys() - own.keys():
        notes += _bundled_notes(timeline)

    return Profiles(
        horizon=timeline.horizon(),
        shapes=np.column_stack(list(shapes.values())) if shapes else np.empty((timeline.count, 0)),
        shape_names=tuple(shapes),
        shape_of=shape_of,
        pv_pu=np.maximum(own["pv"], 0) if "pv" in own else planned_pv_scale() * timeline.bundled("pv"),
        price_per_mwh=own["price"] if "price" in own else timeline.bundled("price"),
        export_price_per_mwh=own.get("export_price"),
        sources=_BUNDLED_SOURCES | labels,
        notes=tuple(notes),
    )


def _label(source: SeriesSource) -> str:
    return source.file.name if source.column is None else f'{source.file.name} (column "{source.column}")'


def _check_factors(key: str, label: str, series: TimeSeries) -> list[str]:
    """Notes on a series that does not look like a factor. One that would overrate a PV site is refused."""
    notes = []
    peak = series.values.max()
    if peak > _PLAUSIBLE_PEAK.get(key, np.inf):
        if key == "pv":
            raise InputError(
                f"{label} reaches {peak:g}, but PV output is per unit of the site's rating, from 0 to about 1. "
                "Divide the values by the rating of the plant that they come from."
            )
        notes.append(f"{label} reaches {peak:g}. It multiplies each element's power: check that it is not in kW or %.")
    if key == "pv" and (negative := int((series.values < 0).sum())):
        notes.append(f"{label} is negative in {negative:,} of its steps; a planned PV site gives nothing then.")
    return notes


def _kinds(network: Network, table: str, notes: list[str]) -> pd.Series:
    stated, default = stated_kinds(network, table), default_kinds(network, table)
    noun = _NOUNS[table]
    for kind, count in default[stated.isna()].value_counts().items():
        shape = "PV" if kind == "pv" else kind
        notes.append(f"{noun} of no known type ({count:,} of {len(stated):,}) follow the bundled {shape} profile.")
    return stated.where(stated.notna(), default)


def _idle_notes(network: Network, table: str) -> list[str]:
    elements = network.net[table]
    if elements.empty or (elements["p_mw"] * elements["scaling"]).any():
        return []
    return [f"{_NOUNS[table]} all have a p_mw or scaling of zero in the network, so no series gives them any power."]


def _bundled_shape(kind: str, timeline: Timeline) -> np.ndarray:
    return np.ones(timeline.count) if kind == CONSTANT else timeline.bundled(kind)


def _bundled_notes(timeline: Timeline) -> list[str]:
    notes = []
    if timeline.start.year != YEAR_START.year:
        notes.append("Bundled series are moved to the study's dates, keeping the season and the weekday.")
    if timeline.step < YEAR_STEP:
        notes.append("Bundled series are hourly; their values are held over the shorter steps.")
    return notes
