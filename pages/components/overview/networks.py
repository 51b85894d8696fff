"""Before and after: the baseline and a plan side by side, at their worst or playing through a day."""

from html import escape

import streamlit as st

from opf_core.entry.results import Outcome, StudyResult
from opf_core.report.outcomes import builds, critical_step
from opf_core.report.story import state_in_brief
from opf_core.report.wording import leading_plan
from pages.components.canvas import show_network
from pages.components.canvas.day import frames_of, playable_steps, show_player
from pages.components.plan.answer import Answer
from pages.components.widgets.result_parts import choose, choose_day

NETWORK_HEIGHT = "max(400px, 100vh - 420px)"  # what the rows of overview_page.css leave
_WORST, _PLAY = "At their worst", "Play a day"


def show_before_and_after(answer: Answer, description: str) -> Outcome | None:
    """Gives back the outcome that is shown as after."""
    result, steps = answer.result, None
    with st.container(horizontal=True, vertical_alignment="center", key="overview-controls"):
        view = choose("Show the networks", [_WORST, _PLAY], key="overview.view")
        after = _choose_after(result)
        shown = {"Before": result.baseline} | ({"After": after} if after else {})
        if view == _PLAY and answer.is_preview:
            st.caption("The day plays as soon as the preview gives way to the full result.")
        elif view == _PLAY:
            worst = critical_step(result, result.baseline if result.baseline.violations else after or result.baseline)
            steps = playable_steps(result.baseline, choose_day(result.baseline, worst), worst)
            show_player(shown, steps, worst)
        elif description:
            st.container().html('<p class="study-description" title="{0}">{0}</p>'.format(escape(description)))
    for column, (when, outcome) in zip(st.columns(len(shown)), shown.items(), strict=True):
        title = f"{when}: with “{outcome.plan.name}”" if outcome is after else f"{when}: with nothing built"
        with column:
            show_network(
                result.feeder,
                key=f"overview-{when.lower()}",
                vm_pu=outcome.vm_pu if steps is None else outcome.vm_pu.iloc[steps],
                loading_percent=outcome.loading_percent if steps is None else outcome.loading_percent.iloc[steps],
                plan=outcome.whole_plan,
                height=NETWORK_HEIGHT,
                heading=(title, state_in_brief(result, outcome)),
                frames=None if steps is None else frames_of(result.feeder, outcome, steps),
            )
    return after


def _choose_after(result: StudyResult) -> Outcome | None:
    if (leading := leading_plan(result)) is None:
        return None
    by_name = {plan.name: plan.outcome for plan in result.plans if builds(plan.plan)}
    if len(by_name) < 2:
        return leading.outcome
    names = list(by_name)
    return by_name[st.selectbox("Plan", names, names.index(leading.name), label_visibility="collapsed", width=220)]
