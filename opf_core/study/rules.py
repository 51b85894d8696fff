"""The rules by which a connection is judged, beyond the study's own limits."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, get_args

from opf_core.study.base import Settings, setting

RuleSetName = Literal["none", "germany", "uk", "en-50160", "us-fast-track"]
LimitKey = Literal[
    "max_rise_lv_percent",
    "max_rise_mv_percent",
    "max_step_percent",
    "band_percent",
    "max_generation_percent",
    "max_fault_share_percent",
    "max_duty_percent",
]
LIMIT_KEYS: tuple[LimitKey, ...] = get_args(LimitKey)
_OWN = "If left out: the rule set's."


class Figure(NamedTuple):
    """A limit, and the rule that it comes from."""

    percent: float
    source: str


class RuleSet(NamedTuple):
    title: str
    limits: Mapping[LimitKey, Figure]


_FAST_TRACK = "Fast track of Maryland and Pennsylvania"
RULE_SETS: dict[RuleSetName, RuleSet] = {
    "none": RuleSet("No rule set", {}),
    "germany": RuleSet(
        "Germany",
        {"max_rise_lv_percent": Figure(3.0, "VDE-AR-N 4105"), "max_rise_mv_percent": Figure(2.0, "VDE-AR-N 4110")},
    ),
    "uk": RuleSet("United Kingdom", {"max_step_percent": Figure(3.0, "Engineering Recommendation P28")}),
    "en-50160": RuleSet(
        "EN 50160", {"band_percent": Figure(10.0, "EN 50160"), "max_step_percent": Figure(5.0, "EN 50160")}
    ),
    "us-fast-track": RuleSet(
        "US fast track",
        {
            "max_generation_percent": Figure(15.0, _FAST_TRACK),
            "max_fault_share_percent": Figure(10.0, _FAST_TRACK),
            "max_duty_percent": Figure(85.0, _FAST_TRACK),  # the stricter end of their 85 to 90 %
        },
    ),
}


class Rules(Settings):
    """A rule set, and the planner's changes to it. Its figures are second-hand: check them against the operator's."""

    rule_set: RuleSetName = setting("none", "Rule set", "Gives the limits below. Without one, only those set count.")
    max_rise_lv_percent: float | None = setting(
        None, "Voltage rise at LV", f"From all generation, up to 1 kV. {_OWN}", unit="%", gt=0, le=50
    )
    max_rise_mv_percent: float | None = setting(
        None, "Voltage rise at MV", f"From all generation, above 1 kV. {_OWN}", unit="%", gt=0, le=50
    )
    max_step_percent: float | None = setting(
        None, "Voltage step", f"When the plant trips, or its battery reverses. {_OWN}", unit="%", gt=0, le=50
    )
    band_percent: float | None = setting(
        None, "Voltage band", f"Either side of the nominal voltage. {_OWN}", unit="%", gt=0, le=50
    )
    max_generation_percent: float | None = setting(
        None, "Generation on the section", f"Its ratings, over the section's peak load. {_OWN}", unit="%", gt=0
    )
    max_fault_share_percent: float | None = setting(
        None, "Share of the fault current", f"From all generation on the feeder. {_OWN}", unit="%", gt=0, le=100
    )
    max_duty_percent: float | None = setting(
        None,
        "Duty of switchgear",
        "The part of its rating that a fault may reach. If left out: the rule set's, or else all of it.",
        unit="%",
        gt=1,
        le=100,
    )
    leave_out: tuple[LimitKey, ...] = setting((), "Limits left out", "Those of the limits above that do not apply.")

    def limit(self, key: LimitKey) -> float | None:
        """In percent; none if there is no such limit."""
        figure = self._figure(key)
        return figure.percent if figure else None

    def source(self, key: LimitKey) -> str:
        figure = self._figure(key)
        return figure.source if figure else ""

    @property
    def title(self) -> str:
        named = RULE_SETS[self.rule_set]
        if all(self._figure(key) == self._named(key) for key in LIMIT_KEYS):
            return named.title
        return f"{named.title}, edited" if named.limits else "The study's own rules"

    @property
    def caveat(self) -> str:
        """Stands wherever a rule set's figures are shown."""
        if not RULE_SETS[self.rule_set].limits:
            return ""
        return "The rule set's figures are second-hand, and no substitute for the network operator's own rules."

    def _figure(self, key: LimitKey) -> Figure | None:
        if key in self.leave_out:
            return None
        own, named = getattr(self, key), self._named(key)
        return named if own is None or (named and own == named.percent) else Figure(own, "Set in the study")

    def _named(self, key: LimitKey) -> Figure | None:
        figure = RULE_SETS[self.rule_set].limits.get(key)
        return figure and Figure(figure.percent, f"{figure.source} (second-hand)")
