"""Picks one substation or feeder for study."""

import streamlit as st

from opf_core.entry.edits import first_siting, with_part, with_suitable_bounds, without_choices_outside
from opf_core.entry.inputs import Network, Part, check_health, feeders_of, load_network, part_from, substations_of
from opf_core.errors import InputError
from opf_core.report.numbers import count
from opf_core.report.wording import listed
from opf_core.study import Study
from pages.components.shell.refusals import refuse
from pages.components.shell.session import Session
from pages.components.shell.text import plain
from pages.components.widgets.binding import bound

_WHOLE = -1  # no bus has this index
_MOST_NAMES = 6


def show_part(session: Session) -> None:
    source = session.study.network
    network = load_network(source)
    whole, present = network.whole or network, _WHOLE if source.part_from_bus is None else source.part_from_bus
    substations = substations_of(whole)
    around = [part for part in substations if present in part.buses]
    if len(substations) == 1:
        around, substations = substations, substations if present == substations[0].first_bus else []
    substation = min(around, key=lambda part: len(part.buses), default=None)
    feeders = feeders_of(whole, substation) if substation else []
    if not (substations or feeders or network.whole):
        return
    if network.whole and present not in [part.first_bus for part in (*substations, *feeders)]:
        feeders.append(part_from(whole, present))  # a study file may begin at any bus

    st.subheader("Part to study", help="Every page, result and report then covers this part alone, and is quicker.")
    above = substation.first_bus if substation and substations else _WHOLE
    chosen = _choose(whole, "Substation", substations, above, _WHOLE, "The whole network") if substations else above
    if chosen == above:
        chosen = _choose(whole, "Feeder", feeders, present, above, "All feeders") if feeders else present
    if chosen != present:
        _turn_to(session, None if chosen == _WHOLE else chosen)
    if agreement := _agreement(network):
        st.caption(agreement)
    if source.set_aside:
        st.info(plain(_set_aside_in_words(session.study)))


def _choose(whole: Network, label: str, parts: list[Part], present: int, everything: int, in_words: str) -> int:
    names = {everything: in_words}
    for part in parts:
        size = count(len(part.buses), "bus", "buses")
        names[part.first_bus] = f"{part.name} ({size}, from {whole.bus_name(part.first_bus)})"
    key = f"network-part.{label}"
    return bound(st.selectbox, label, present, key=key, owner=everything, options=list(names), format_func=names.get)


def _turn_to(session: Session, first_bus: int | None) -> None:
    try:
        study = with_part(session.study, first_bus)
    except InputError as error:
        refuse(error)
        return
    study = with_suitable_bounds(study, [first_siting(session.feeder.network)], load_network(study.network))
    study, dropped = without_choices_outside(study)
    if dropped:
        session.open(study, f"Outside this part: {listed(dropped)}. Undo brings the study back as it was.")
    elif session.update(study):
        st.rerun()


def _agreement(network: Network) -> str:
    if not (network.whole and (own := check_health(network).flow) and (full := check_health(network.whole).flow)):
        return ""
    error_pu = (own.vm_pu - full.vm_pu).abs().max()
    if error_pu < 1e-6:
        return "With the file's loads, its voltages are those that it has in the whole network."
    return f"With the file's loads, its voltages differ from those in the whole network by up to {error_pu:.6f} p.u."


def _set_aside_in_words(study: Study) -> str:
    names = []
    for plan in study.network.set_aside:
        names += [f"{each.name} ({plan.name})" for each in plan.named_items]
        if plan.measure:
            names.append(f"{count(len(plan.measure), 'grid measure')} ({plan.name})")
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1:,} more"]
    return f"Outside this part, and in no result: {listed(names)}. What is set aside returns with its part."
