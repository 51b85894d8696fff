"""The menu that opens on the canvas at a bus or branch: what can be built there, and what each would cost."""

from dataclasses import replace
from typing import Any

from opf_core.entry.edits import Offer, Place, measure_cost, measures_on, offers_at, with_parallel
from opf_core.report.numbers import money
from opf_core.report.reinforcement import measure_in_words
from opf_core.report.wording import site_size
from opf_core.study import Economics, Equipment, Study
from pages.components.canvas.scene import price_in_words, units_at
from pages.components.shell.page_words import in_page_words

_REINFORCE_ICON = "M3 8h18M3 16h18M12 10v4M10 12h4"


def menu_of(place: Place, study: Study) -> dict[str, Any] | None:
    """An entry has the `edit` that it sends, or else says why it cannot be taken."""
    entries = [_entry(place, offer, study) for offer in offers_at(place)]
    if place.element.table in ("line", "trafo"):
        entries.insert(0, _reinforcing(place, study.economics))
    when = f", from {place.build_year}" if place.build_year else ""
    title = f"{place.network.name_of(place.element)}{when}"
    return {"element": str(place.element), "title": title, "entries": entries} if entries else None


def _entry(place: Place, offer: Offer, study: Study) -> dict[str, Any]:
    entry: dict[str, Any] = {"key": offer.key, "label": offer.label, "icon": offer.icon}
    if offer.item is None:
        return entry | {"note": in_page_words(offer.why_not)}
    edit = {"action": "build", "kind": offer.key, "element": str(place.element)}
    if offer.is_in_plan:
        return entry | {"edit": edit, "note": "In this plan already: show its settings"}
    note = price_in_words(study.with_defaults(offer.item), place.plan, place.network, study.economics)
    if isinstance(offer.item, Equipment):
        note = " · ".join(filter(None, (site_size(offer.item, units_at(place.network, offer.item.bus)), note)))
    if second := offer.second:
        table = second.among[0].table if second.among else place.element.table
        asks = {"table": table, "among": list(map(str, second.among)), "prompt": second.prompt}
        note = "Priced by its length" if table == "bus" else f"About {note}"
        entry["asks"] = asks | {"otherwise": second.otherwise}
    return entry | {"edit": edit, "note": note}


def _reinforcing(place: Place, economics: Economics) -> dict[str, Any]:
    element, measures = place.element, measures_on(place.plan, place.element)
    entry = {"key": "measure", "icon": _REINFORCE_ICON, "edit": {"action": "reinforce", "element": str(element)}}
    if own := next((each for each in measures if each.build_year == place.build_year), None):
        return entry | {"label": "Reinforce", "note": f"In this plan already: {measure_in_words(own)}"}
    reinforced = with_parallel(place)
    new = reinforced.measure[-1]
    cost = money(measure_cost(replace(place, plan=reinforced), new, economics), economics.currency)
    return entry | {
        "label": "Reinforce again" if measures else "Reinforce",
        "note": f"{measure_in_words(new)} · {cost}",
    }
