from types import SimpleNamespace as Fake

import pytest

from pages.components.report.gaps import gaps_of


def job(name, state):
    return Fake(
        name=name,
        was_asked=state != "never asked",
        was_started=lambda: state not in ("never asked", "stale"),
        is_running=state == "running",
        has_failed=state == "failed",
        results=lambda: None,
    )


@pytest.mark.parametrize(
    ("name", "state", "chapter", "words"),
    [
        ("hosting.together", "running", "hosting", "still being calculated"),
        ("other_years", "stale", "other-years", "the study has changed"),
        ("siting.epso", "failed", "siting", "failed"),
        ("day_ahead", "cancelled", "day-ahead", "was cancelled"),
    ],
)
def test_a_missing_chapter_is_named_with_its_cause(result, name, state, chapter, words):
    assert words in gaps_of(result, [job(name, state)])[chapter]


def test_nothing_is_missing_that_nobody_asked_for(result):
    assert not gaps_of(result, [job("flexibility", "never asked"), job("emergency", "stale")])
