"""The engine's messages reach a page in the page's labels and units."""

import ast
import re
from pathlib import Path

import pytest

import opf_core
from opf_core.errors import InputError
from opf_core.study import Study
from opf_core.study.schema import tables_of
from pages.components.shell.page_words import in_page_words
from pages.components.shell.text import plain


@pytest.mark.parametrize(
    ("message", "on_page"),
    [
        ("Set taps = false under [controls].", "Switch off “Move the taps (OLTC)” on the Flexibility page."),
        ("[siting]: the budget is too low.", "The budget is too low."),
        ("[emergency] lists line 3.", "The contingency lists line 3."),
        ("Set step_minutes under [horizon] to 15.", "Set “Step” on the Profiles page to 15."),
        ('Set decimal to "," or ".".', 'Set “Decimal mark” to "," or ".".'),
        ("Lower midnight_charge (0.9).", "Lower “Charge at midnight” (90 %)."),
        ("Add one on the Plan page, or as a [[plan]].", "Add one on the Plan page."),
    ],
)
def test_keys_become_labels(message, on_page):
    assert in_page_words(message) == on_page


def test_sizes_follow_a_form_in_kilowatts():
    message = "min_energy_mwh (0.2) must not be above max_energy_mwh (0.1)"
    assert in_page_words(message, kilo=True) == "“Least energy” (200 kWh) must not be above “Greatest energy” (100 kWh)"


def test_users_names_stay_as_they_are():
    message = 'load_scale.csv has no column "power_mw" for “max_sites [siting]”. The start is in data/time_zone.'
    assert in_page_words(message) == message


def test_an_error_is_reworded_on_its_way_to_the_page():
    assert plain(InputError("Raise max_sites.")) == "Raise “Most sites”."


def raised_texts():
    """The literal text of each error that the engine raises, with X for what is filled in."""
    root = Path(opf_core.__file__).parent
    for path in root.rglob("*.py"):
        if path.parent.name not in ("commands", "batches", "study"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                for text in node.exc.args if isinstance(node, ast.Raise) and isinstance(node.exc, ast.Call) else ():
                    parts = text.values if isinstance(text, ast.JoinedStr) else [text]
                    yield "".join(str(part.value) if isinstance(part, ast.Constant) else "X" for part in parts)


def test_no_error_of_the_engine_cites_a_key_or_a_table_on_a_page():
    tables = list(tables_of(Study))
    keys = {key for table in tables for key in table.model.model_fields if "_" in key}
    cited = re.compile("|".join([*(rf"\b{key}\b" for key in keys), *(re.escape(t.heading) for t in tables if t.keys)]))
    citing = [text for text in raised_texts() if cited.search(text)]
    assert citing
    assert [text for text in citing if cited.search(re.sub('"[^"]*"', "", in_page_words(text)))] == []
