"""What all parts of a study share."""

from datetime import datetime, time
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from opf_core.study.typed import read_time

DATE_KEYS = ("start", "day", "first_day", "date")


class Settings(BaseModel):
    """A frozen, hashable group of settings that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator(*DATE_KEYS, mode="before", check_fields=False)
    @classmethod
    def _read_date(cls, value: object, info: ValidationInfo) -> object:
        """Left to itself, pydantic takes "20270701" for seconds since 1970."""
        if not isinstance(value, str):
            return value
        moment = read_time(value)
        has_clock = datetime in get_args(cls.model_fields[str(info.field_name)].annotation)
        return moment if has_clock or moment.time() != time() else moment.date()

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed, checked as a new one would be.

        What was left out still counts as left out, so that a study's preset can fill it in.
        """
        return type(self)(**{key: getattr(self, key) for key in self.model_fields_set} | changes)


def setting(default: Any, title: str, description: str, *, unit: str = "", source: str = "", **bounds: Any) -> Any:
    """A field whose label, meaning, unit and source feed the forms, the errors, the manual and the PDF.

    A default of `...` makes it required. In a unit, `{currency}` stands for the study's currency, and the unit
    `share` is a fraction of one that people read as a percentage.
    """
    return Field(
        default, title=title, description=description, json_schema_extra={"unit": unit, "source": source}, **bounds
    )


def build_year_setting() -> Any:
    """The `build_year` of anything that a plan builds. `Plan.built_by` finds it by that name."""
    description = "The calendar year from which it serves; it is paid for at the end of the year before. If left out:"
    return setting(None, "Build year", f"{description} the study's first year.", ge=1000, le=9999)
