"""The earlier path of `opf_core.feeder`."""

from opf_core.feeder import *  # noqa: F403
