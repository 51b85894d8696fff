"""Standard output, whose reader may leave early."""

import os
import sys


def say(*parts: object, sep: str = "\n", end: str = "\n") -> None:
    """Print. When a reader such as `head` has had enough, the command still goes on to write its files."""
    try:
        print(*parts, sep=sep, end=end, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
