"""A new dashboard on this machine, and browsers that each have a study of their own on it."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from opf_core.commands.dashboard import LOOPBACK, streamlit_command
from opf_core.study import Study
from opf_core.study.file import save_study

_PATIENCE_SECONDS = 300


@dataclass(frozen=True)
class Dashboard:
    """A server that has no results yet, and Chromium."""

    address: str
    home: Path
    process_id: int
    log: Path  # what the server and its workers write to standard error
    chromium: Browser

    def plan_page(self, study: Study) -> Page:
        """In a browser profile of its own."""
        token = secrets.token_hex(16)
        workspace = self.home / "workspaces" / token
        workspace.mkdir(parents=True)
        save_study(study, workspace / "study.toml")
        page = self.chromium.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(1000 * _PATIENCE_SECONDS)
        page.context.add_cookies([{"name": "feederplan_workspace", "value": token, "url": self.address}])
        page.goto(f"{self.address}/plan")
        return page


@contextmanager
def new_dashboard() -> Iterator[Dashboard]:
    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    command = streamlit_command(LOOPBACK, port, open_browser=False)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home, sync_playwright() as playwright:
        environment, log = {**os.environ, "FEEDERPLAN_HOME": home, "PYTHONUNBUFFERED": "1"}, Path(home, "server.log")
        with (
            log.open("wb") as errors,
            subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=errors, text=True) as server,
        ):
            try:
                if not any(str(port) in line for line in server.stdout or ()):
                    raise RuntimeError(f"The dashboard did not start.\n{log.read_text(errors='replace')}")
                with playwright.chromium.launch(executable_path=shutil.which("chromium")) as chromium:
                    yield Dashboard(f"http://{LOOPBACK}:{port}", Path(home), server.pid, log, chromium)
            finally:
                server.kill()
