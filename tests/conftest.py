import gc
import os

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would spin on the cores of the other workers

# The same examples on every run, and no verdict that depends on the machine's speed.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture
def blank_charts(monkeypatch):
    """For a test of a PDF's text or file. Its charts are plotted but not rendered, which is most of a PDF's time."""
    blank = '<svg xmlns="http://www.w3.org/2000/svg" width="480" height="120"/>'
    monkeypatch.setattr("opf_core.report.pdf.drawing.FigureCanvasSVG.print_svg", lambda _, out, **__: out.write(blank))


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is loaded here stays to the end. Searching it for garbage would take a tenth of the tests' time."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)  # new objects between two searches, in place of 700
        gc.enable()


def pytest_collectstart():
    from tests.empty_tables import make_each_only_once  # it loads numpy, which must find the variable above

    make_each_only_once()


def pytest_collection_modifyitems(items):
    """The slow ones first, so that no worker is left with one at the end."""
    items.sort(key=lambda item: "browser" not in item.keywords)


def skipped_browser_tests(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    return [report for report in reporter.stats.get("skipped", []) if "browser" in report.keywords] if reporter else []


def pytest_terminal_summary(terminalreporter, config):
    if skipped := skipped_browser_tests(config):
        message = f"{len(skipped)} browser tests were SKIPPED, so the dashboard is untested. They need Chromium."
        terminalreporter.write_line(message, yellow=True, bold=True)


def pytest_sessionfinish(session):
    if os.environ.get("CI") and skipped_browser_tests(session.config):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
