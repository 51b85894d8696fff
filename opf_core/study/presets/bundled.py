"""The presets, as `data/presets` holds them."""

import csv
import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, NamedTuple, TypeVar, get_args

from opf_core.resources import DATA_DIR
from opf_core.study.base import Settings
from opf_core.study.catalogue import CableType, TransformerType

S = TypeVar("S", bound=Settings)

PresetName = Literal["eu-2026", "us-2026"]
PRESET_NAMES: tuple[PresetName, ...] = get_args(PresetName)
NEW_PRESET: PresetName = "eu-2026"  # what a new study starts from

_FOLDER = DATA_DIR / "presets"


class Figure(NamedTuple):
    value: Any
    source: str
    price_year: int | None = None


@dataclass(frozen=True)
class Preset:
    """Its money is in its own currency."""

    title: str
    currency: str
    exchange_rate_per_eur: float
    figures: dict[str, dict[str, Figure]]  # by the name of a class of settings, and then by key
    cable: tuple[CableType, ...]
    transformer: tuple[TransformerType, ...]

    def figures_of(self, model: type[Settings]) -> dict[str, Figure]:
        return {key: each for base in model.__mro__ for key, each in self.figures.get(base.__name__, {}).items()}


@cache
def preset_named(name: PresetName) -> Preset:
    data = tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    tables = {model: table for model, table in data.items() if isinstance(table, dict)}
    return Preset(
        title=data["title"],
        currency=data["currency"],
        exchange_rate_per_eur=data["exchange_rate_per_eur"],
        figures={model: {key: Figure(**each) for key, each in table.items()} for model, table in tables.items()},
        cable=_types(CableType, f"{name}-cables.csv"),
        transformer=_types(TransformerType, f"{name}-transformers.csv"),
    )


def _types(model: type[S], file_name: str) -> tuple[S, ...]:
    with (_FOLDER / file_name).open(encoding="utf-8", newline="") as file:
        return tuple(model(**{key: cell for key, cell in row.items() if cell}) for row in csv.DictReader(file))
