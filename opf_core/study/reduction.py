"""The switch for merging passive nodes away."""

from typing import Any, Literal

from opf_core.study.base import setting

Reducing = Literal["auto", "always", "never"]


def reduction_setting() -> Any:
    return setting(
        "auto",
        "Reduction",
        "When to merge joints and dead ends away before optimising; auto does so where it saves time. "
        "Their limits still hold, and all figures come from the full network.",
    )
