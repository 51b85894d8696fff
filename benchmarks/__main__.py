"""`python -m benchmarks [SECTION ...]` measures all sections or those named, and rewrites their rows in the manual."""

import logging
import os
import platform
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import (
    browsers,
    clustering,
    commitment,
    connections,
    forecast,
    hosting,
    interaction,
    many_runs,
    operation,
    outages,
    power_flow,
    reduction,
    roadmap,
    scenarios,
    siting,
)
from benchmarks.measuring import Row

SECTIONS: dict[str, Callable[[], Iterator[Row]]] = {
    "power-flow": power_flow.speed,
    "simbench": power_flow.simbench_agreement,
    "operation": operation.speed,
    "canvas": interaction.canvas,
    "five-browsers": browsers.five_at_once,
    "scaling": operation.scaling,
    "reduction": reduction.against_the_full_network,
    "taps": operation.taps,
    "controls": operation.controls,
    "on-off": commitment.against_mixed_integer,
    "runopp": operation.against_runopp,
    "mixed-integer": siting.against_mixed_integer,
    "siting": siting.three_batteries,
    "forecast": forecast.against_power_flows,
    "roadmap": roadmap.time_and_cost,
    "hosting": hosting.against_bisection,
    "hosting-large": hosting.large_network,
    "connections": connections.against_hosting,
    "outages": outages.against_runpp,
    "workers": many_runs.two_workers_against_one,
    "years-memory": many_runs.memory_against_years,
    "scenarios": scenarios.four_against_one,
    "tsam": clustering.against_tsam,
}
_OPTIONAL = {"tsam"}  # run only by name, as the project does not depend on what they compare with
_PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
_BEGIN, _END = "<!-- table begins -->\n", "<!-- table ends -->\n"


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"No section {', '.join(unknown)}. There are: {', '.join(SECTIONS)}.")
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    for name in names or [each for each in SECTIONS if each not in _OPTIONAL]:
        lines = []
        for row in SECTIONS[name]():
            verdict = "" if row.met is None else "yes" if row.met else "**no**"
            lines.append(f"| `{name}` | {row.work} | {row.measured} | {row.target} | {verdict} |")
            print(lines[-1], flush=True)
        _write_section(name, lines)


def _write_section(name: str, lines: list[str]) -> None:
    before, rest = _PAGE.read_text(encoding="utf-8").split(_BEGIN)
    table, after = rest.split(_END)
    kept = {each: [line for line in table.splitlines() if line.startswith(f"| `{each}` |")] for each in SECTIONS}
    rows = [line for section in (kept | {name: lines}).values() for line in section]
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    head = [f"Measured on {machine}.", "", "| Section | Work | Measured | Target | Met |", "|---|---|---|---|---|"]
    _PAGE.write_text(before + _BEGIN + "\n".join(head + rows) + "\n" + _END + after, encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
