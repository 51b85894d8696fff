"""Tasks for the worker to import."""

import os
import time
from pathlib import Path

from opf_core.errors import InputError


def process_id(_call):
    return os.getpid()


def tally(file):
    with Path(file).open("a") as marks:
        marks.write("|")


def endless(progress):
    progress(0.5, "halfway")
    while True:
        _pause()


def _pause():
    time.sleep(0.01)


def deaf(progress):
    progress(0.5, "halfway")
    time.sleep(600)


def refuse():
    raise InputError("Bus 99 does not exist.")


class TwoPartError(InputError):
    """Unpickling calls it with one argument, and fails."""

    def __init__(self, file, cause):
        super().__init__(f"{file}: {cause}")


def refuse_in_two_parts():
    raise TwoPartError("load.csv", "no such column")


def fail():
    return 1 / 0


def die():
    os._exit(1)
