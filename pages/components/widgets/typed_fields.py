"""How one setting looks on a page, and how what is typed for it is read.

Numbers and dates are typed as text, because the browser's own fields drop or guess what they do not understand:
they make 3 of "0,3".
"""

import operator
from dataclasses import dataclass
from datetime import date, datetime
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from opf_core.entry.inputs import BOUND_IN_WORDS, LengthUnit, extra_of, in_length_unit
from opf_core.errors import InputError
from opf_core.study import number_text, read_date, read_number, read_time
from pages.components.shell.page_words import unit_on_page
from pages.components.shell.text import plain

_TYPED = (int, float, str, date, datetime)
_PATTERNS = {date: "YYYY-MM-DD", datetime: "YYYY-MM-DD hh:mm"}
_COARSE_UNITS = ("{currency}", "kW")  # nobody means thousandths of these


@dataclass(frozen=True)
class FormField:
    """A setting in the page's unit. With `kilo`, MW and MWh read as kW and kWh."""

    info: FieldInfo
    currency: str = "EUR"
    kilo: bool = False
    length_unit: LengthUnit = "km"
    source: str = ""  # of the default, where the study's preset has its own

    @property
    def kind(self) -> Any:
        if get_origin(self.info.annotation) in (Union, UnionType):
            return next(kind for kind in get_args(self.info.annotation) if kind is not NoneType)
        return self.info.annotation

    @property
    def is_typed(self) -> bool:
        return self.kind in _TYPED

    @property
    def is_simple(self) -> bool:
        return self.is_typed or self.kind is bool or get_origin(self.kind) is Literal

    @property
    def is_optional(self) -> bool:
        return NoneType in get_args(self.info.annotation)

    @property
    def unit(self) -> str:
        unit = unit_on_page(self.info, kilo=self.kilo)[0].replace("{currency}", self.currency)
        return in_length_unit(unit, self.length_unit)[0]

    @property
    def factor(self) -> float:
        unit, factor = unit_on_page(self.info, kilo=self.kilo)
        return factor * self._length_factor(unit)

    def _length_factor(self, unit: str) -> float:
        return in_length_unit(unit, self.length_unit)[1]

    @property
    def label(self) -> str:
        title = self.info.title or ""
        return plain(f"{title} ({self.unit})" if self.unit and self.unit not in title.lower().split() else title)

    @property
    def hint(self) -> str:
        source = self.source or extra_of(self.info, "source")
        return plain(f"{self.info.description}" + (f" Source of the default: {source}." if source else ""))

    @property
    def pattern(self) -> str:
        """How a date is best written; empty for other kinds."""
        return _PATTERNS.get(self.kind, "")

    def text_of(self, value: Any) -> str:
        if value is None:
            return ""
        if self.kind is datetime:
            return str(value.isoformat(" ", "seconds" if value.second else "minutes"))
        if self.kind not in (int, float):
            return str(value)
        is_in_miles = self._length_factor(extra_of(self.info, "unit")) != 1
        return number_text(float(f"{value * self.factor:.6g}") if is_in_miles else value * self.factor)

    def value_of(self, text: str) -> Any:
        """The study's value for what was typed. Raises an InputError for what is unreadable or ambiguous."""
        text = text.strip()
        if not text and self.is_optional:
            return None
        if self.kind is str:
            return text
        try:
            if not text:
                raise ValueError("must not be empty")
            if self.pattern:
                return read_date(text) if self.kind is date else read_time(text)
            return self._number(text)
        except ValueError as error:
            raise InputError(f"{self.info.title} {error}.") from error

    def problem(self, detail: ErrorDetails) -> str:
        """What this setting must be, from pydantic's account of a refused value."""
        context = detail.get("ctx", {})
        for bound, words in BOUND_IN_WORDS.items():
            if bound in context:
                limit, given = (self._with_unit(each) for each in (context[bound], detail["input"]))
                return f"{self.info.title} must be {words} {limit}, not {given}."
        if detail["type"] == "string_too_short":
            return f"{self.info.title} must not be empty."
        if detail["type"] == "string_too_long":
            return f"{self.info.title} may have at most {context['max_length']} characters."
        if detail["type"] == "value_error":
            return f"{self.info.title} {context['error']}."
        return f"{self.info.title} cannot be “{detail['input']}”."

    def _with_unit(self, value: Any) -> str:
        return f"{number_text(value * self.factor)} {self.unit}".strip()

    def _number(self, text: str) -> float:
        is_coarse = self.kind is int or unit_on_page(self.info, kilo=self.kilo)[0].startswith(_COARSE_UNITS)
        number = read_number(text.removesuffix(self.unit) or text, fits=self._fits, is_coarse=is_coarse)
        if self.kind is float:
            return float(f"{number / self.factor:.12g}")
        if not number.is_integer():
            raise ValueError(f"must be a whole number, not {number_text(number)}")
        return int(number)

    def _fits(self, number: float) -> bool:
        bounds = [(name, getattr(rule, name, None)) for rule in self.info.metadata for name in BOUND_IN_WORDS]
        within = (getattr(operator, name)(number / self.factor, limit) for name, limit in bounds if limit is not None)
        return all(within) and (self.kind is float or number.is_integer())


def read_numbers(title: str, words: list[str]) -> tuple[float, ...]:
    """The numbers of a field that holds several."""
    try:
        return tuple(read_number(word) for word in words)
    except ValueError as error:
        raise InputError(f"{title}: the entry {error}.") from error
