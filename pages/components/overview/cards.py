"""The three cards that tell the story on the Overview page."""

from html import escape

from opf_core.report.numbers import count
from opf_core.report.story import Option, Point, Story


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
    # The currency stands in the heading, which leaves the names more room.
    titles = ("The options", "Outside limits", f"Capital ({story.currency})", f"NPV ({story.currency})")
    head = "".join(f"<th>{escape(title)}</th>" for title in titles)
    rows = "".join(_row(option, f" {story.currency}") for option in story.options)
    more = f"Economics lists {count(story.unlisted_plans, 'more plan')}." if story.unlisted_plans else ""
    note = escape(f"{more} {preview_basis or story.passed_over}".strip())
    table = f"<table><tr>{head}</tr>{rows}</table>"
    return f'<section data-story="options">{table}<small title="{note}">{note}</small></section>'


def _row(option: Option, unit: str) -> str:
    capital, npv = (escape(amount.removesuffix(unit)) for amount in (option.capital, option.npv))
    return (
        f'<tr class="{"recommended" if option.is_recommended else ""}">'
        f'<td title="{escape(option.name)}">{escape(option.name)}</td>'
        f'<td class="{"" if option.holds_limits else "bad"}">{escape(option.outside)}</td>'
        f"<td>{capital}</td><td>{npv}</td></tr>"
    )
