"""The time from a drop on the canvas to new figures, with a real mouse in Chromium."""

import statistics

from playwright.sync_api import Page

from benchmarks.cases import oberrhein_study
from benchmarks.dashboard import new_dashboard

TARGET_BUSES = (159, 100, 65, 245, 42)
# Runs in the page, from the release of the button to the frame that shows the new figures. Figures that come while the
# canvas still waits for its edit to be acknowledged belong to the drop before.
_STOPWATCH = """canvas => { window.dropSeconds = new Promise(resolve => addEventListener("pointerup", () => {
    const strip = () => document.querySelector(".plan-strip");
    const start = performance.now(), before = strip().outerHTML;
    const look = () => {
        const isNew = strip()?.outerHTML !== before && strip()?.matches(".preview, .fresh");
        if (isNew && canvas.ariaBusy === "false") resolve((performance.now() - start) / 1000);
        else requestAnimationFrame(look);
    };
    requestAnimationFrame(look);
}, { once: true, capture: true })); }"""


def drop_seconds() -> float:
    """The median over moves of one battery. All but the first find the worker busy with the year of the one before."""
    study = oberrhein_study()
    with new_dashboard() as dashboard:
        page = dashboard.plan_page(study)
        page.locator(".plan-strip.fresh").wait_for()
        return statistics.median(timed_drop(page, study.plan[0].battery[-1].name, bus) for bus in TARGET_BUSES)


def timed_drop(page: Page, site: str, bus: int) -> float:
    drop(page, site, bus)
    return seconds_to_new_figures(page)


def drop(page: Page, site: str, bus: int) -> None:
    page.locator(f'[data-site="{site}"]').hover()
    page.mouse.down()
    box = page.locator(f'[data-bus="{bus}"]').bounding_box()
    assert box
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=5)
    page.locator(".canvas").evaluate(_STOPWATCH)
    page.mouse.up()


def seconds_to_new_figures(page: Page) -> float:
    """Since the last drop. It waits for them."""
    page.locator('.canvas[aria-busy="false"]').wait_for()
    return page.wait_for_function("window.dropSeconds").json_value()
