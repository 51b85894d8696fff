"""The time from a drop on the canvas to new figures, with a real mouse in Chromium."""

import os
import secrets
import shutil
import socket
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.cases import oberrhein_study
from opf_core.commands.dashboard import LOOPBACK, streamlit_command
from opf_core.study import Study
from opf_core.study.file import save_study

_TARGET_BUSES = (159, 100, 65, 245, 42)
# Runs in the page, from the release of the button to the frame after the new figures.
_STOPWATCH = """() => { window.dropSeconds = new Promise(resolve => addEventListener("pointerup", () => {
    const strip = () => document.querySelector(".plan-strip");
    const start = performance.now(), before = strip().outerHTML;
    let hasChanged = false;
    new MutationObserver((_, observer) => {
        hasChanged ||= strip()?.outerHTML !== before;
        if (!hasChanged || !strip()?.matches(".preview, .fresh")) return;
        observer.disconnect();
        requestAnimationFrame(() => resolve((performance.now() - start) / 1000));
    }).observe(document.body, { childList: true, subtree: true });
}, { once: true, capture: true })); }"""


def drop_seconds() -> float:
    """The median over moves of one battery. All but the first find the worker busy with the year of the one before."""
    study = oberrhein_study()
    with plan_page(study) as page:
        page.locator(".plan-strip.fresh").wait_for()
        return statistics.median(timed_drop(page, study.plan[0].battery[-1].name, bus) for bus in _TARGET_BUSES)


def timed_drop(page: Page, site: str, bus: int) -> float:
    page.locator(f'[data-site="{site}"]').hover()
    page.mouse.down()
    box = page.locator(f'[data-bus="{bus}"]').bounding_box()
    assert box
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=5)
    page.evaluate(_STOPWATCH)
    page.mouse.up()
    page.locator('.canvas[aria-busy="false"]').wait_for()
    return page.wait_for_function("window.dropSeconds").json_value()


@contextmanager
def plan_page(study: Study) -> Iterator[Page]:
    """The study's Plan page, on a new server that has no results yet."""
    token = secrets.token_hex(16)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home, sync_playwright() as playwright:
        workspace = Path(home, "workspaces", token)
        workspace.mkdir(parents=True)
        save_study(study, workspace / "study.toml")
        with _server(home) as address, playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser:
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.set_default_timeout(180_000)
            page.context.add_cookies([{"name": "feederplan_workspace", "value": token, "url": address}])
            page.goto(f"{address}/plan")
            yield page


@contextmanager
def _server(home: str) -> Iterator[str]:
    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    command = streamlit_command(LOOPBACK, port, open_browser=False)
    environment = {**os.environ, "FEEDERPLAN_HOME": home, "PYTHONUNBUFFERED": "1"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            if not any(str(port) in line for line in server.stdout or ()):
                raise RuntimeError("The dashboard did not start.")
            yield f"http://{LOOPBACK}:{port}"
        finally:
            server.kill()
