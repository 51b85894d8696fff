"""Escaping for Markdown."""

import pytest

from pages.components.shell.text import plain


@pytest.mark.parametrize("label", ["Power (MW)", "Self-discharge a day (%)", "Lowest voltage (p.u.)", "Cost (EUR/kWh)"])
def test_labels_carry_no_backslashes_to_a_screen_reader(label):
    assert plain(label) == label


@pytest.mark.parametrize(
    ("text", "escaped"),
    [("*a*", r"\*a\*"), ("1. a", r"1\. a"), ("2) a", r"2\) a"), ("- a", r"\- a"), ("[a](b)", r"\[a\](b)")],
)
def test_markup_is_escaped(text, escaped):
    assert plain(text) == escaped
