"""Numbers and settings from the cells of a planner's table. Each error begins with the subject that it is given."""

import re
from typing import TypeVar

from pydantic import ValidationError

from opf_core.errors import InputError
from opf_core.series.reading.numbers import Exact
from opf_core.study import Settings, read_number
from opf_core.study.problems import BOUND_IN_WORDS

S = TypeVar("S", bound=Settings)


def number_in(text: str, subject: str, *, is_coarse: bool = False) -> float:
    if not text:
        raise InputError(f"{subject} is missing.")
    if isinstance(text, Exact):  # a workbook's number, which has no decimal mark to guess
        return float(text)
    try:
        return read_number(text, is_coarse=is_coarse)
    except ValueError as error:
        raise InputError(f"{subject} {error}.") from error


def whole_in(text: str, subject: str) -> int:
    number = number_in(ungrouped(text), subject, is_coarse=True)
    if not number.is_integer():
        raise InputError(f"{subject} must be a whole number, not {text}.")
    return int(number)


def ungrouped(text: str) -> str:
    """In a count, 1,200 and 1.200 can only be twelve hundred."""
    return re.sub("[.,]", "", text) if re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", text) else text


def made(model: type[S], subject: str, **settings: object) -> S:
    try:
        return model(**settings)
    except ValidationError as error:
        detail = error.errors()[0]
        context = detail.get("ctx", {})
        if not detail["loc"]:
            raise InputError(f"{context['error']}.") from error
        title = model.model_fields[str(detail["loc"][0])].title
        bounds = [f"must be {words} {context[bound]:g}" for bound, words in BOUND_IN_WORDS.items() if bound in context]
        problem = "is too long" if detail["type"] == "string_too_long" else "is missing"
        raise InputError(f"{subject}: {title} {bounds[0] if bounds else problem}.") from error
