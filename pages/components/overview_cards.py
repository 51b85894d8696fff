"""The three cards that tell the story on the Overview page."""

from html import escape

from opf_core.report.numbers import count
from opf_core.report.story import Option, Point, Story

_COLUMNS = ("The options", "Outside limits", "Capital", "NPV")


def cards_html(story: Story, preview_basis: str = "") -> str:
    """With what a preview rests on, the cards are marked as one."""
    mark = " <mark>Preview</mark>" if preview_basis else ""
    problem = _point("problem", f"The problem{mark}", story.problem)
    recommendation = _point("recommendation", f"The recommendation{mark}", story.recommendation)
    return f'<div class="story">{problem}{_options(story, preview_basis)}{recommendation}</div>'


def _point(name: str, heading_html: str, point: Point) -> str:
    return (
        f'<section data-story="{name}"><header>{heading_html}</header>'
        f'<strong class="{point.tone}">{escape(point.lead)}</strong><b>{escape(point.meaning)}</b>'
        f'<p title="{escape(point.text)}">{escape(point.text)}</p></section>'
    )


def _options(story: Story, preview_basis: str) -> str:
    head = "".join(f"<th>{title}</th>" for title in _COLUMNS)
    more = f"Economics lists {count(story.unlisted_plans, 'more plan')}." if story.unlisted_plans else ""
    note = escape(f"{more} {preview_basis or story.passed_over}".strip())
    table = f"<table><tr>{head}</tr>{''.join(map(_row, story.options))}</table>"
    return f'<section data-story="options">{table}<small title="{note}">{note}</small></section>'


def _row(option: Option) -> str:
    return (
        f'<tr class="{"recommended" if option.is_recommended else ""}">'
        f'<td title="{escape(option.name)}">{escape(option.name)}</td>'
        f'<td class="{"" if option.holds_limits else "bad"}">{escape(option.outside)}</td>'
        f"<td>{escape(option.capital)}</td><td>{escape(option.npv)}</td></tr>"
    )
