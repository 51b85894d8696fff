"""`python -m benchmarks [SECTION ...]` measures, and writes the table of docs/performance.md.

With sections named, it measures only those and leaves the page as it is.
"""

import logging
import os
import platform
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import hosting, interaction, operation, power_flow, siting
from benchmarks.measuring import Row

SECTIONS: dict[str, Callable[[], Iterator[Row]]] = {
    "power-flow": power_flow.speed,
    "simbench": power_flow.simbench_agreement,
    "operation": operation.speed,
    "canvas": interaction.canvas,
    "scaling": operation.scaling,
    "runopp": operation.against_runopp,
    "mixed-integer": siting.against_mixed_integer,
    "siting": siting.three_batteries,
    "hosting": hosting.against_bisection,
}
_PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
_BEGIN, _END = "<!-- table begins -->\n", "<!-- table ends -->\n"


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"No section {', '.join(unknown)}. There are: {', '.join(SECTIONS)}.")
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    lines = [f"Measured on {machine}.", "", "| Work | Measured | Target | Met |", "|---|---|---|---|"]
    for name in names or SECTIONS:
        for row in SECTIONS[name]():
            verdict = "" if row.met is None else "yes" if row.met else "**no**"
            lines.append(f"| {row.work} | {row.measured} | {row.target} | {verdict} |")
            print(lines[-1], flush=True)
    if not names:
        page = _PAGE.read_text(encoding="utf-8")
        before, after = page.split(_BEGIN)[0], page.split(_END)[1]
        _PAGE.write_text(before + _BEGIN + "\n".join(lines) + "\n" + _END + after, encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
