"""The question "what breaks first, and when?"."""

from opf_core.study.base import Settings, setting


class ForecastSettings(Settings):
    """What `feederplan forecast` and the Roadmap page screen year by year."""

    plan: str | None = setting(None, "Plan", "It counts from its build years. If left out: the baseline.")
