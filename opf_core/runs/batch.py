"""The earlier path of `opf_core.batches.run`."""

from opf_core.batches.run import *  # noqa: F403
