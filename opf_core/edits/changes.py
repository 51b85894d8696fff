"""What one step of a study's history did, for the words beside Undo and for the plan to show after it."""

from collections.abc import Iterator

from opf_core.study import Plan, Study
from opf_core.study.base import Settings

# Where the name of a study's table is not what the pages call it.
_TABLE_IN_WORDS = {
    "series": "profiles",
    "siting": "search for sites",
    "hosting": "hosting settings",
    "day_ahead": "day-ahead settings",
    "scenario": "scenarios",
    "planning_scenario": "scenario of the plans",
    "households": "homes",
    "forecast": "screened plan",
    "request": "requests",
    "connections": "rules for connections",
    "plan": "plans",
}
_MOST_NAMED = 3  # more would push the sidebar off the screen


def renamed_plan(before: Study, after: Study) -> tuple[str, str] | None:
    """The old name and the new, if that is all that happened to the plans."""
    if len(before.plan) != len(after.plan):
        return None
    match [(old, new) for old, new in zip(before.plan, after.plan, strict=True) if old != new]:
        case [(old, new)] if old.replace(name=new.name) == new:
            return old.name, new.name
    return None


def changed_plans(before: Study, after: Study) -> list[Plan]:
    """The plans that are new or differ."""
    return [plan for plan in after.plan if plan not in before.plan]


def removed_names(before: Settings, after: Settings) -> Iterator[str]:
    """The plans, sites, scenarios and other named things that have left their lists."""
    for key, old in before:
        new = getattr(after, key, None)
        if isinstance(old, Settings) and isinstance(new, Settings):
            yield from removed_names(old, new)
        elif isinstance(old, tuple) and isinstance(new, tuple):
            left = {item.name: item for item in new if hasattr(item, "name")}
            for item in old:
                if isinstance(item, Settings) and (name := getattr(item, "name", None)):
                    if name in left:
                        yield from removed_names(item, left[name])
                    elif len(new) < len(old):  # otherwise it has another name
                        yield name


def change_in_words(before: Study, after: Study) -> str:
    """Such as: “Battery 1” removed from “Plan 2”."""
    tables = [table for table, settings in after if settings != getattr(before, table)]
    if "name" in tables and set(tables) - {"name", "description"}:  # Rename changes only those two
        return f"“{after.name}” opened"
    if after.preset != before.preset:
        return f"preset changed to {after.preset or 'none'}"
    if after.price_basis != before.price_basis:
        return "currency or price index changed"
    if renamed := renamed_plan(before, after):
        return f"“{renamed[0]}” renamed to “{renamed[1]}”"
    changed = changed_plans(before, after)
    plan = changed[0] if len(changed) == 1 and "network" not in tables else None
    if removed := [f"“{name}”" for name in removed_names(before, after)]:
        return f"{_listed(removed)} removed" + (f" from “{plan.name}”" if plan else "")
    if plan:
        return f"“{plan.name}” {'added' if len(after.plan) > len(before.plan) else 'changed'}"
    return f"{_listed([_TABLE_IN_WORDS.get(table, table.replace('_', ' ')) for table in tables])} changed"


def _listed(words: list[str]) -> str:
    more = f" and {len(words) - _MOST_NAMED} more" if len(words) > _MOST_NAMED else ""
    return ", ".join(words[:_MOST_NAMED]) + more
