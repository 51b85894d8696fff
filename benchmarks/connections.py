"""One connection request over a year, against the hosting capacity of the same network."""

from collections.abc import Iterator
from functools import partial

from benchmarks.cases import oberrhein, oberrhein_study
from benchmarks.measuring import Row, seconds_of
from opf_core.analyses.connect.queue import find_connections
from opf_core.analyses.hosting.by_bus import find_hosting
from opf_core.study import Connections, Request, RequestPart

_REPEATS = 3
_MOST_TIMES = 5
# None of them is firm in full, so each also gets an envelope, other buses and, with inverters, a power factor.
_REQUESTS = (
    Request(name="12 MW of PV", kind="pv", bus=36, power_mw=12),
    Request(
        name="8 MW of PV with a 5 MW battery",
        kind="pv",
        bus=36,
        power_mw=8,
        also=(RequestPart(kind="battery", power_mw=5),),
    ),
)


def against_hosting() -> Iterator[Row]:
    hosting = partial(find_hosting, oberrhein_study(), oberrhein())
    hosting()
    hosting_seconds = seconds_of(hosting, _REPEATS)
    for request in _REQUESTS:
        study = oberrhein_study().replace(request=(request,), connections=Connections(works=False))
        answering = partial(find_connections, study, oberrhein())
        verdict = answering().answers[0].verdict
        seconds = seconds_of(answering, _REPEATS)
        yield Row(
            f"A request for {request.name} on Oberrhein over a year, without N-1 and works",
            f"“{verdict}” in {seconds:.1f} s; {seconds / hosting_seconds:.1f} times the hosting capacity's time",
            f"At most {_MOST_TIMES} times",
            seconds <= _MOST_TIMES * hosting_seconds,
        )
