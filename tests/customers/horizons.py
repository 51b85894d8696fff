"""Series of the bundled year on chosen horizons, for one small network."""

from datetime import date
from functools import cache

import numpy as np

from opf_core.network.model import Network
from opf_core.series.profiles import network_with_profiles
from opf_core.study import HorizonSettings, StudySeries
from tests.engine.feeders import one_line

WINTER = date(2027, 1, 18)  # a Monday


@cache
def bundled(**horizon):
    return network_with_profiles(StudySeries(), HorizonSettings(**horizon), Network(one_line(), "one line"))[1]


def groups_of(size, groups=1):
    """`first` and `counts` of equal groups that share no unit."""
    return size * np.arange(groups), np.full(groups, size)
