"""Five browsers that solve at once on one server: their errors, and its memory."""

import sys
from collections.abc import Iterator

import psutil
from playwright.sync_api import Page

from benchmarks.canvas import TARGET_BUSES, drop, seconds_to_new_figures
from benchmarks.cases import oberrhein_study
from benchmarks.dashboard import Dashboard, new_dashboard
from benchmarks.measuring import Row
from opf_core.study import Battery, Plan, Study

_BROWSERS = 5
_SITE = "Store"
_ERROR = '[data-testid="stException"], [data-testid="stAlertContentError"]'
_WARM_ROUNDS = 2  # the first loads the libraries, and the second is the first that replaces a result
_MOST_GROWTH = 0.05


def five_at_once() -> Iterator[Row]:
    """In each round every browser moves its battery, so that five years that nobody has solved are wanted at once."""
    errors: list[str] = []
    with new_dashboard() as dashboard:
        pages = [dashboard.plan_page(_study(number)) for number in range(_BROWSERS)]
        for page in pages:
            page.on("pageerror", lambda error: errors.append(error.message))
        errors += _errors_once_solved(pages)
        memory = [_memory_mb(dashboard)]
        for bus in TARGET_BUSES:
            for page in pages:
                drop(page, _SITE, bus)
            for page in pages:
                seconds_to_new_figures(page)
            errors += _errors_once_solved(pages)
            memory.append(_memory_mb(dashboard))
        errors += dashboard.log.read_text(errors="replace").split("Traceback")[1:]
    for error in errors:
        print(error, file=sys.stderr)
    yield Row(
        f"{_BROWSERS} browsers each solve a year on MV Oberrhein at once, {len(memory)} times over",
        f"{len(errors)} errors in the pages and the server's log",
        "none",
        not errors,
    )
    warm, last = sum(memory[_WARM_ROUNDS - 1]), sum(memory[-1])
    server, workers = (", ".join(f"{mb:.0f}" for mb in series) for series in zip(*memory, strict=True))
    yield Row(
        f"Memory of the server and its workers after the last round, against after round {_WARM_ROUNDS}",
        f"{last / warm - 1:+.1%}; by round, the server has {server} MB and the workers {workers} MB",
        f"at most +{_MOST_GROWTH:.0%}",
        last <= (1 + _MOST_GROWTH) * warm,
    )


def _study(number: int) -> Study:
    """Its battery has a size of its own, so that no browser is served another's stored result."""
    study, power_mw = oberrhein_study(), 0.5 + 0.1 * number
    plan = Plan(name="One battery", battery=(Battery(name=_SITE, bus=190, power_mw=power_mw, energy_mwh=2 * power_mw),))
    return study.replace(plan=(plan,), economics=study.economics.replace(battery_fade_rate=0.0))


def _errors_once_solved(pages: list[Page]) -> list[str]:
    for page in pages:
        page.locator(f".plan-strip.fresh, {_ERROR}").first.wait_for()
    errors = [text for page in pages for text in page.locator(_ERROR).all_inner_texts()]
    figures = [text for page in pages for text in page.locator(".plan-strip.fresh").all_inner_texts()]
    return errors + ["Two browsers show the same figures for different plans."] * (len(set(figures)) < len(figures))


def _memory_mb(dashboard: Dashboard) -> tuple[float, float]:
    """Resident, of the server and of its workers."""
    server = psutil.Process(dashboard.process_id)
    return server.memory_info().rss / 1e6, sum(each.memory_info().rss for each in server.children(recursive=True)) / 1e6
