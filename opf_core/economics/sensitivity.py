"""The earlier path of `opf_core.analyses.sensitivity`."""

from opf_core.analyses.sensitivity import *  # noqa: F403
