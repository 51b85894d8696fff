"""How load and generation change from year to year."""

from opf_core.study.base import Settings, setting


class Growth(Settings):
    """The series describe the first year; each later year grows from the one before."""

    load_rate: float = setting(0.0, "Load growth", "Of every load, each year.", unit="share", gt=-1, lt=1)
    generation_rate: float = setting(
        0.0, "Generation growth", "Of the network's own generators, each year.", unit="share", gt=-1, lt=1
    )
