"""The IEEE European LV feeder, optimised with and without its joints."""

import statistics
import time
from collections.abc import Iterator

from benchmarks.cases import some_days
from benchmarks.measuring import Row
from opf_core.feeder import Feeder, load_feeder
from opf_core.opf.outcome import Outcome
from opf_core.opf.solve import operate
from opf_core.study import Battery, Limits, Method, NetworkSource, Plan, Pv, Study

_PLAN = Plan(
    name="Two and one",
    pv=tuple(Pv(name=f"PV {bus}", bus=bus, power_mw=0.06) for bus in (562, 899)),
    battery=(Battery(name="Battery", bus=639, power_mw=0.02, energy_mwh=0.06),),
)


def against_the_full_network() -> Iterator[Row]:
    year = load_feeder(Study(network=NetworkSource(example="european-lv"), limits=Limits(max_vm_pu=1.07)))
    day = some_days(year, 170, 1)
    operate(day, _PLAN, Method(bound="never"))
    cases = (("A year", year, "ac", 1), ("A day", day, "ac", 9), ("A day", day, "cone", 1))
    for work, feeder, name, repeats in cases:
        method = Method.model_validate({"name": name, "bound": "never"})
        reduced, seconds = _operated(feeder, method, repeats)
        full, full_seconds = _operated(feeder, method.replace(reduction="never"), repeats)
        error_pu, nodes = (reduced.vm_pu - full.vm_pu).abs().to_numpy().max(), feeder.grid.nodes
        yield Row(
            f"{work} of the European LV feeder by `{name}`, on {nodes - reduced.solve.merged_nodes} of {nodes} buses",
            f"{seconds:.2f} s of CPU; {full_seconds / seconds:.1f} times as fast as on all; costs differ by "
            f"{abs(reduced.costs.total / full.costs.total - 1):.0e} of their size, voltages by {error_pu:.0e} p.u.",
        )


def _operated(feeder: Feeder, method: Method, repeats: int) -> tuple[Outcome, float]:
    """With the median CPU time, which other work on the machine disturbs less than the clock's."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        outcome = operate(feeder, _PLAN, method)
        seconds.append(time.process_time() - start)
    return outcome, statistics.median(seconds)
