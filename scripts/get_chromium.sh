#!/bin/sh
# Gets Chromium for the browser tests where it can, and never fails: without one they are skipped.
# The argument is the Python that has Playwright.
python=$1

on_path() { command -v chromium || command -v chromium-browser || command -v google-chrome; }

from_apt() {
  [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null && apt-get update -qq &&
    DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends chromium >/dev/null &&
    chromium --version
}

on_path >/dev/null || from_apt || "$python" -m playwright install chromium ||
  echo "Could not get Chromium: the browser tests will be skipped."
