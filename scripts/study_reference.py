"""Writes the reference tables of docs/study-file.md from the study's models. Run it with `make docs`."""

import json
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from opf_core.study import Study
from opf_core.study.problems import BOUND_IN_WORDS
from opf_core.study.schema import extra_of, tables_of

PAGE = Path(__file__).parents[1] / "docs" / "study-file.md"
MARK = "<!-- All below is written by `make docs`. -->\n"


def reference() -> str:
    """A section for each model, under the headings of all tables that have its keys."""
    tables = list(tables_of(Study))
    sections = []
    for model in dict.fromkeys(table.model for table in tables):
        headings = ", ".join(f"`{table.heading}`" for table in tables if table.model is model and table.keys)
        rows = [_row(key, field) for key, field in model.model_fields.items() if field.description]
        head = [f"### {headings or 'At the top of the file'}", "", model.__doc__ or "", ""]
        sections.append("\n".join([*head, "| Key | Default | Unit | Allowed | Meaning |", "|---" * 5 + "|", *rows]))
    return "\n" + "\n\n".join(sections) + "\n"


def _row(key: str, field: FieldInfo) -> str:
    default = "required" if field.is_required() else "" if field.default is None else f"`{json.dumps(field.default)}`"
    source = extra_of(field, "source")
    meaning = f"{field.title}. {field.description}" + (f" Source of the default: {source}." if source else "")
    unit = extra_of(field, "unit").format(currency="currency")
    return f"| `{key}` | {default} | {unit} | {_allowed(field)} | {meaning} |"


def _allowed(field: FieldInfo) -> str:
    if get_origin(field.annotation) is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in get_args(field.annotation))
    return ", ".join(
        f"{words} {getattr(rule, bound):g}"
        for rule in field.metadata
        for bound, words in BOUND_IN_WORDS.items()
        if hasattr(rule, bound)
    )


def current_page() -> str:
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + reference()


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
