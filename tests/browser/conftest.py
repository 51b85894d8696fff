"""A dashboard on this machine, and a browser to use it with."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from opf_core import Battery, Plan, Study, emergency, run

ROOT = Path(__file__).parents[2]
# Only a failing test waits this long. The worker gives way on the cores, so on a busy machine it gets a tenth of one.
PATIENCE_SECONDS = int(os.environ.get("FEEDERPLAN_TEST_PATIENCE", "300"))
# No other host is reached. Unlike a route of Playwright's, this leaves the browser its cache.
ONLY_THIS_MACHINE = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Address(str):
    """Of a dashboard, with the folder that holds its studies."""

    home: Path


@contextmanager
def running_dashboard(home):
    """`streamlit run app.py` on a free port, with its studies and results under `home`. Yields its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = ["--server.address=127.0.0.1", f"--server.port={port}", "--server.headless=true"]
    command = [sys.executable, "-m", "streamlit", "run", "app.py", *options, "--browser.gatherUsageStats=false"]
    process = subprocess.Popen(command, cwd=ROOT, env={**os.environ, "FEEDERPLAN_HOME": str(home)})
    try:
        _wait_for(port, process)
        address = Address(f"http://127.0.0.1:{port}")
        address.home = home
        yield address
    finally:
        process.kill()
        process.wait()


def _wait_for(port, process):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    pytest.fail("The dashboard did not start.")


@pytest.fixture(scope="session")
def compiled_kernels():
    """On a fresh install, a worker would else spend a test's patience on compiling."""
    plan = Plan(name="Trial", battery=[Battery(name="Trial", bus=17, power_mw=0.5, energy_mwh=1)])
    study = Study(network={"example": "ieee33"}, horizon={"days": 1}, limits={"min_vm_pu": 0.96}, plan=[plan])
    run(study)
    emergency(study)


@pytest.fixture(scope="session")
def profile(compiled_kernels, tmp_path_factory):
    """Chromium from the PATH, or else the one that Playwright installed.

    All tests share one profile, since a new one takes two seconds to open its window and compile Streamlit's scripts.
    """
    on_path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        try:
            # An emulated GPU is slower than none.
            chromium = playwright.chromium.launch_persistent_context(
                tmp_path_factory.mktemp("profile"),
                executable_path=on_path,
                args=["--disable-gpu", *ONLY_THIS_MACHINE],
                viewport={"width": 1440, "height": 900},
            )
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("Browser tests are skipped: Chromium was not found. Run `playwright install chromium`.")
        chromium.set_default_timeout(PATIENCE_SECONDS * 1000)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def browser(profile):
    return profile.browser


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="session")
def server(browser, home):
    with running_dashboard(home) as address:
        yield address


@pytest.fixture
def start_dashboard():
    """For tests that need a server of their own."""
    return running_dashboard


@pytest.fixture
def page(profile, request, tmp_path):
    """A tab with nothing stored, so with a study of its own. It fails the test if it asks another host."""
    asked = set()

    def note(request):
        asked.add(urlsplit(request.url))

    profile.on("request", note)
    failures_before = request.session.testsfailed
    yield (page := profile.new_page())
    profile.remove_listener("request", note)
    try:
        if request.session.testsfailed > failures_before and not page.is_closed():
            page.screenshot(path=tmp_path / "failure.png")
            print(f"The page as the test left it: {tmp_path / 'failure.png'}")
    finally:
        _forget(profile, {f"http://{url.netloc}" for url in asked if url.scheme == "http"})
    assert {url.hostname for url in asked if url.scheme.startswith("http")} <= {"127.0.0.1"}


def _forget(profile, origins):
    """All that a test has left, except for the cache. The first tab stays blank, and keeps the window open."""
    blank, *tabs = profile.pages
    for tab in tabs:
        tab.close()
    profile.clear_cookies()
    tools = profile.new_cdp_session(blank)
    for origin in origins:
        tools.send("Storage.clearDataForOrigin", {"origin": origin, "storageTypes": "local_storage"})
    tools.detach()
