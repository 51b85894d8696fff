"""Start the dashboard."""

import argparse
import os
import socket
import subprocess
import sys

from opf_core.errors import InputError
from opf_core.resources import APP_DIR
from opf_core.sizes import MOST_FILE_MB

LOOPBACK = "127.0.0.1"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, metavar="N", help="the dashboard's port (default: the first free from 8501)"
    )
    parser.add_argument("--host", default=LOOPBACK, metavar="H", help="the address to listen on (default: %(default)s)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def execute(args: argparse.Namespace) -> None:
    _require_free(args.host, args.port)
    if args.host not in (LOOPBACK, "localhost", "::1"):
        print(f"The dashboard has no login: all who can reach {args.host} can use it.", file=sys.stderr, flush=True)
    command = streamlit_command(args.host, args.port, open_browser=not args.no_browser)
    if os.name == "posix":
        os.execv(command[0], command)  # the server becomes this process, so that signals reach it
    subprocess.run(command, check=True)


def streamlit_command(host: str, port: int | None, *, open_browser: bool) -> list[str]:
    """The command of the server, which finds its theme in the `.streamlit` folder beside the app."""
    options = {
        "server.address": host,
        "server.port": port,
        "server.headless": None if open_browser else "true",
        "server.showEmailPrompt": "false",
        "server.maxUploadSize": MOST_FILE_MB,
        "server.fileWatcherType": "none",
        # Without an address to print, Streamlit would ask a web service for this machine's.
        "browser.serverAddress": "localhost" if host in ("0.0.0.0", "::") else host,
        "browser.gatherUsageStats": "false",
    }
    flags = [f"--{name}={value}" for name, value in options.items() if value is not None]
    # -P keeps the user's own scripts in the working folder from shadowing a module.
    return [sys.executable, "-P", "-m", "streamlit", "run", str(APP_DIR / "app.py"), *flags]


def _require_free(host: str, port: int | None) -> None:
    if port is not None and not 0 < port < 2**16:
        raise InputError(f"--port must be between 1 and 65535, not {port}.")
    if not host:
        raise InputError(f"--host must be an address of this machine, such as {LOOPBACK}.")
    try:
        socket.create_server((host, port or 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise InputError(f"Cannot listen on {host}: {error.strerror}. Choose another --port or --host.") from error
