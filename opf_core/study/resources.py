"""Generators and demand that the optimiser may control."""

from typing import ClassVar

from opf_core.study.base import Settings
from opf_core.study.site import Site


class Generator(Site):
    """A generator that a plan builds, and whose output the optimiser sets."""

    kind: ClassVar[str] = "generator"


class ResourceControls(Settings):
    """Which of the network's own generators and loads the optimiser controls."""
