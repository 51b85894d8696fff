"""The views of the Results page. Each shows one plan against the baseline; only the chosen one is drawn."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from opf_core.entry.results import Outcome, StudyResult, snapshot
from opf_core.report import tables, wording
from opf_core.report.causes import CAUSES_NOTE, control_sentence, curtailment_table
from opf_core.report.charts import operation, prices, thinning, voltage
from opf_core.report.charts.capability import capability_charts
from opf_core.report.charts.thermal import COMFORT_NOTE, comfort_table
from opf_core.report.numbers import distinct, moment, units_of
from opf_core.report.outcomes import critical_step, notable_steps, with_baseline
from opf_core.study import Site
from pages.components.canvas import show_network
from pages.components.shell.text import plain
from pages.components.widgets.charts import show_chart, show_table
from pages.components.widgets.result_parts import choose, choose_day

_DAYS_OF_SPAN = {"Week": 7, "Day": 1}
_WHOLE = "Whole horizon"
_OTHER_TIME = "Another time"


def show_voltage(result: StudyResult, outcome: Outcome) -> None:
    kinds = ["By bus and time", "By day and hour", "Along the feeder"]
    if outcome.horizon.total_hours < voltage.FEWEST_HOURS_BY_DAY:
        kinds.remove("By day and hour")
    pair = with_baseline(result, outcome)
    with st.container(horizontal=True, gap="medium"):
        kind = choose("Chart", kinds, key="results.voltage")
        if kind == "By bus and time":
            steps = _choose_steps(result, outcome, "voltage", _WHOLE)
            heatmaps = [voltage.bus_by_time(result, shown, steps) for shown in pair]
        elif kind == "By day and hour":
            bus = _choose_bus(result, outcome, "The worst bus of each step")
            heatmaps = [voltage.day_by_hour(result, shown, bus) for shown in pair]
    if kind == "Along the feeder":
        show_chart(voltage.along_feeder(result, outcome), key="along", height=440)
    else:
        for position, heatmap in enumerate(heatmaps):
            row_px = 2 if heatmap.sections else 1.5  # no row may be thinner than a pixel
            height = 90 + max(170, round(row_px * len(heatmap.rows)))
            note = heatmap.note if heatmap is heatmaps[-1] else ""
            show_chart(replace(heatmap, note=note), key=f"heatmap.{position}", height=height)
    show_table(tables.comparison(result))


def show_moment(result: StudyResult, outcome: Outcome) -> None:
    with st.container(horizontal=True, gap="medium", vertical_alignment="center"):
        step = _choose_step(result, outcome)
        if outcome is not result.baseline and st.toggle("Without the plan", key="results.without"):
            outcome = result.baseline
    state, units = snapshot(result.feeder, outcome, step), units_of(result.feeder.network)
    import_mw, losses_mw = outcome.totals[["import_mw", "losses_mw"]].iloc[step]
    st.markdown(
        plain(
            f"On {moment(state.time)} the network {'draws' if import_mw >= 0 else 'feeds back'} "
            f"{units.power(abs(import_mw))} and loses {units.power(losses_mw)}; voltages lie between "
            f"{state.vm_pu.min():.3f} and {state.vm_pu.max():.3f} p.u."
        )
    )
    show_network(
        result.feeder,
        key="results.network",
        vm_pu=state.vm_pu,
        loading_percent=state.loading_percent,
        flow_mw=state.flow_mw,
        plan=outcome.whole_plan,
        height=520,
    )


def show_losses(result: StudyResult, outcome: Outcome) -> None:
    steps = _choose_steps(result, outcome, "losses", _WHOLE)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show_chart(operation.losses_over_time(result, outcome, steps), key="losses", height=400)
    with right:
        show_chart(operation.loss_duration(result, outcome), key="duration", height=400)
    show_table(tables.loss_table(result))


def show_loading(result: StudyResult, outcome: Outcome) -> None:
    if outcome.branches:
        show_chart(operation.most_loaded(result, outcome), key="loading", height=460)
    if control := control_sentence(result, outcome):
        st.caption(plain(control))


def show_schedules(result: StudyResult, outcome: Outcome) -> None:
    steps = _choose_steps(result, outcome, "schedules", "Week")
    for chart in (*operation.schedules(result, outcome, steps), operation.exchange(result, outcome, steps)):
        show_chart(chart, key=chart.title, height=230)
    if curves := capability_charts(result.feeder, outcome):
        show_chart(curves[st.selectbox("Generator", list(curves), width=300)], key="capability", height=380)
    if outcome.plan.all_of(Site):
        show_table(tables.site_table(result, outcome))
    if len(curtailed := curtailment_table(result, outcome)):
        show_table(curtailed)
        st.caption(CAUSES_NOTE)
    if outcome.plan.thermal_loads:
        show_table(comfort_table(result.feeder, outcome))
        st.caption(COMFORT_NOTE)


def show_prices(result: StudyResult, outcome: Outcome) -> None:
    if (nodal := result.nodal_prices(outcome)) is None:
        st.markdown("Choose it under “Method and solver” below.")
        return
    with st.container(horizontal=True, gap="medium"):
        steps = _choose_steps(result, outcome, "prices", "Week")
        bus = _choose_bus(result, outcome, "Add a bus to the charts")
    for chart in prices.prices_over_time(result, outcome, nodal, steps, bus):
        show_chart(chart, key=chart.title, height=260)
    show_table(prices.price_table(result, outcome, nodal))
    st.caption(prices.MEANING)


def show_violations(result: StudyResult, outcome: Outcome) -> None:
    for shown in reversed(with_baseline(result, outcome)):
        st.markdown(f"**{plain(shown.plan.name)}**")
        if shown.violations:
            st.markdown(plain(wording.describe_violation(shown.violations[0])))
            show_table(tables.violation_table(shown))
        else:
            st.markdown(f"The network {wording.state_of(result, shown)}.")
        if control := control_sentence(result, shown):
            st.markdown(plain(control))


Sentence = Callable[[StudyResult, Outcome], str]
VIEWS: dict[str, tuple[Sentence, Callable[[StudyResult, Outcome], None]]] = {
    "Voltage": (wording.operation_sentence, show_voltage),
    "Power flow": (wording.operation_sentence, show_moment),
    "Losses": (wording.loss_sentence, show_losses),
    "Loading": (wording.loading_sentence, show_loading),
    "Schedules": (wording.schedule_sentence, show_schedules),
    "Prices": (prices.price_sentence, show_prices),
    "Violations": (wording.operation_sentence, show_violations),
}


def _choose_steps(result: StudyResult, outcome: Outcome, view: str, default: str) -> slice:
    """The whole horizon, or a week or a day of it; at first the one that is hardest on the network."""
    horizon = outcome.horizon
    spans = [_WHOLE, *(span for span, days in _DAYS_OF_SPAN.items() if 24 * days < horizon.total_hours)]
    if len(spans) == 1:
        return thinning.EVERY_STEP
    with st.container(horizontal=True, width="content"):
        span = choose("Span", spans, key=f"results.span.{view}", default=default if default in spans else None)
        if span == _WHOLE:
            return thinning.EVERY_STEP
        steps = choose_day(outcome, critical_step(result, outcome))
    return thinning.days_around(horizon, int(steps[0]), _DAYS_OF_SPAN[span])


def _choose_step(result: StudyResult, outcome: Outcome) -> int:
    critical = critical_step(result, outcome)
    notable = {"Worst violation": critical} if outcome.violations else {}
    if result.baseline.violations and outcome is not result.baseline:
        notable["The baseline's worst"] = critical_step(result, result.baseline)
    notable |= notable_steps(outcome)
    what = choose("Time", [*notable, _OTHER_TIME], key="results.moment")
    if what != _OTHER_TIME:
        return notable[what]
    steps, times = choose_day(outcome, critical).tolist(), outcome.horizon.times
    return st.selectbox(
        "Time of day",
        steps,
        steps.index(critical) if critical in steps else 0,
        format_func=lambda step: f"{times[step]:%H:%M}",
        label_visibility="collapsed",
        width=110,
    )


def _choose_bus(result: StudyResult, outcome: Outcome, placeholder: str) -> int | None:
    network = result.feeder.network
    buses = voltage.supplied_buses(result, outcome)
    name_of = dict(zip(buses, distinct(network.bus_name(bus) for bus in buses), strict=True))
    return st.selectbox(
        "Bus",
        buses,
        index=None,
        format_func=name_of.__getitem__,
        placeholder=placeholder,
        label_visibility="collapsed",
        width=280,
    )
