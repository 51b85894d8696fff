"""What the worth of the resources is worked out for."""

from opf_core.study.base import Settings


class Flexibility(Settings):
    """What the worth of the resources is worked out for."""
