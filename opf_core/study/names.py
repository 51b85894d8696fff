"""Names that must differ within a study or a plan."""

import re
from collections import Counter
from collections.abc import Iterable


def require_unique(names: list[str], things: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f'{count} {things} are named "{name}"; give each its own name')


def free_name(wanted: str, taken: Iterable[object]) -> str:
    """The name itself, or else with the first number that makes it new. `taken` holds names, or things with one."""
    names = {getattr(each, "name", each) for each in taken}
    stem = (
        wanted if " at " in wanted else re.sub(r" \d+$", "", wanted)
    )  # a number that is part of a bus's name must stay
    numbered = (f"{stem} {number}" for number in range(2, len(names) + 3))
    return next(name for name in (wanted, *numbered) if name not in names)
