"""Standard output, whose reader may leave early."""

import os
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, redirect_stdout, suppress
from pathlib import Path


def say(*parts: object, sep: str = "\n", end: str = "\n") -> None:
    """Print. When a reader such as `head` has had enough, the command still goes on to write its files."""
    try:
        print(*parts, sep=sep, end=end, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            print(f"feederplan: Cannot write to the standard output: {error.strerror}.", file=sys.stderr)


def keeping_clear(files: Iterable[Path | None]) -> AbstractContextManager[object]:
    """Where one of these files is the standard output, what is said goes to the standard error."""
    for file in filter(None, files):
        with suppress(OSError, ValueError):
            if os.path.samestat(file.stat(), os.fstat(sys.stdout.fileno())):
                return redirect_stdout(sys.stderr)
    return nullcontext()
