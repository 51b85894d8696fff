"""What all parts of a study share."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field


class Settings(BaseModel):
    """A frozen, hashable group of settings that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed, checked as a new one would be."""
        return type(self)(**{**dict(self), **changes})


def setting(default: Any, title: str, description: str, *, unit: str = "", source: str = "", **bounds: Any) -> Any:
    """A field whose label, meaning, unit and source feed the forms, the errors, the manual and the PDF.

    A default of `...` makes it required. In a unit, `{currency}` stands for the study's currency, and the unit
    `share` is a fraction of one that people read as a percentage.
    """
    return Field(
        default, title=title, description=description, json_schema_extra={"unit": unit, "source": source}, **bounds
    )
