"""The shape of the study file, read from the models."""

from collections.abc import Iterator
from typing import NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo

from opf_core.study.base import Settings


class Table(NamedTuple):
    """A table of the study file."""

    keys: tuple[str, ...]
    model: type[Settings]
    repeats: bool

    @property
    def heading(self) -> str:
        """As it is written in TOML; empty at the top of the file."""
        brackets = (2 if self.repeats else 1) if self.keys else 0
        return "[" * brackets + ".".join(self.keys) + "]" * brackets


def model_of(field: FieldInfo) -> type[Settings] | None:
    """The group of settings that a field holds, once, optionally or many times."""
    kinds = (field.annotation, *get_args(field.annotation))
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Settings)), None)


def tables_of(model: type[Settings], keys: tuple[str, ...] = (), repeats: bool = False) -> Iterator[Table]:
    """The model's own table, then all that lie within it."""
    yield Table(keys, model, repeats)
    for key, field in model.model_fields.items():
        if inner := model_of(field):
            yield from tables_of(inner, (*keys, key), get_origin(field.annotation) is tuple)


def extra_of(field: FieldInfo, name: str) -> str:
    """A field's `unit` or `source`, or an empty string."""
    extra = field.json_schema_extra
    return str(extra.get(name, "")) if isinstance(extra, dict) else ""
