import os

import pytest
from hypothesis import settings

# The same examples on every run, and no verdict that depends on the machine's speed.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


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
