"""The earlier path of `opf_core.analyses.health`."""

from opf_core.analyses.health import *  # noqa: F403
