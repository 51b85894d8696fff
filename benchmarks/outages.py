"""The screening of all single outages, against pandapower on the same switching states and steps."""

import copy
from collections.abc import Iterator

import numpy as np
import pandapower as pp

from benchmarks.cases import oberrhein, some_days
from benchmarks.measuring import Row, timed
from opf_core.feeder import Feeder
from opf_core.outage_screening.grids import feeder_in_state
from opf_core.outage_screening.screening import Screening, screen_outages
from opf_core.study import Contingencies

_SAMPLE = 12  # states that pandapower solves
_TARGET = 50


def against_runpp() -> Iterator[Row]:
    screen_outages(some_days(oberrhein(), 0, 1), Contingencies(lines=(0,)))
    yield row_for(oberrhein(), Contingencies(), "a year")


def row_for(feeder: Feeder, settings: Contingencies, span: str) -> Row:
    """The screening's time includes its search for the states, which the loop is given."""
    found, seconds = timed(screen_outages, feeder, settings)
    solved = [each for each in found if each.worst]
    sample = solved[:: -(-len(solved) // _SAMPLE)]
    _in_pandapower(feeder, settings, sample[0])  # it compiles
    each_seconds, errors = np.array([_in_pandapower(feeder, settings, each) for each in sample]).T
    ratio = np.median(each_seconds) * sum(len(each.steps) for each in found) / seconds
    return Row(
        f"All {len(found)} single outages of Oberrhein, restored and screened at every step of {span}",
        f"{seconds:.1f} s; {ratio:,.0f} times a `runpp` loop over the same states and steps (scaled from "
        f"{len(sample)}); their worst readings differ by {errors.max():.0e} of the limit",
        f"{_TARGET} times",
        bool(ratio >= _TARGET and errors.max() < 1e-4),
    )


def _in_pandapower(feeder: Feeder, settings: Contingencies, screening: Screening) -> tuple[float, float]:
    """The time of one power flow, and how far its reading of the worst limit is from the screening's."""
    worst, profiles = screening.worst, feeder.profiles
    assert worst
    assert worst.element
    net = copy.deepcopy(feeder_in_state(feeder, settings, screening.state).network.net)
    for table, columns in profiles.shape_of.items():
        net[table].loc[columns.index, "scaling"] *= profiles.shapes[worst.step, columns.to_numpy()]
    _, seconds = timed(pp.runpp, net)
    column = "vm_pu" if worst.element.table == "bus" else "loading_percent"
    return seconds, abs(net[f"res_{worst.element.table}"].at[worst.element.id, column] - worst.value) / worst.bound
