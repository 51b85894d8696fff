"""Which switching state, and which time, an emergency is studied for."""

from opf_core.study.base import Settings


class Emergency(Settings):
    """Which switching state, and which time, an emergency is studied for."""
