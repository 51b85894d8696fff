"""Imports the large libraries without the garbage collector's searches, which find nothing there."""

import gc
from importlib import import_module


def load_for_good(*modules: str) -> None:
    """Import modules as a process starts. All that it holds by then is left out of later collections too."""
    gc.disable()
    try:
        for module in modules:
            import_module(module)
        gc.freeze()
    finally:
        gc.enable()
