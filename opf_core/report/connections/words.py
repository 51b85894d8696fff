"""What a request asks for, and the names of its kinds, statuses and verdicts."""

from opf_core.network.model import Network
from opf_core.report.numbers import KILO, Units, units_of
from opf_core.report.wording import listed
from opf_core.study import Study
from opf_core.study.requests import Request, RequestPart

KIND_TITLES = {"pv": "PV", "battery": "Battery", "load": "Load", "charging_hub": "Charging hub"}
STATUS_TITLES = {
    "enquiry": "Enquiry",
    "applied": "Applied",
    "offered": "Offered",
    "accepted": "Accepted",
    "withdrawn": "Withdrawn",
}
NOT_CHECKED = ("protection", "harmonics", "flicker")
_NOUNS = {"pv": "PV", "battery": "battery", "load": "load", "charging_hub": "charging"}
_HIGHEST_LV_KV = 1.0


def are_the_question(study: Study) -> bool:
    """Requests that are all settled are only the background of a study of plans."""
    is_open = any(each.status not in ("accepted", "withdrawn") for each in study.request)
    return is_open or bool(study.request and not study.plan)


def units_for(network: Network, request: Request) -> Units:
    """A low-voltage request reads in kW, however large the network above it."""
    is_low_voltage = network.net.bus["vn_kv"].get(request.bus, _HIGHEST_LV_KV) < _HIGHEST_LV_KV
    return KILO if is_low_voltage else units_of(network)


def bus_in_words(network: Network, bus: int) -> str:
    if bus in network.net.bus.index:
        return network.bus_name(bus)
    return "No bus" if bus < 0 else f"Index {bus} (not in the network)"


def asked_in_words(network: Network, request: Request) -> str:
    """`8 MW of PV and 5 MW of battery`."""
    units = units_for(network, request)
    return listed([f"{units.power(part.power_mw)} of {_NOUNS[part.kind]}" for part in request.parts])


def request_sentence(network: Network, request: Request) -> str:
    """All that the verdict takes from the application."""
    units, place = units_for(network, request), bus_in_words(network, request.bus)
    if request.bus in network.net.bus.index:
        place += f" ({network.net.bus.at[request.bus, 'vn_kv']:g} kV)"
    parts = listed([_part_in_words(part, units) for part in request.parts])
    meter = ", behind one meter," if request.also else ""
    start = f", from {request.year}" if request.year else ""
    directions = (("feed in", request.export_mw), ("draw", request.import_mw))
    wishes = listed([f"{verb} up to {units.power(mw)}" for verb, mw in directions if mw])
    factor = f" at a power factor of {request.power_factor:g}" if request.import_mw and request.power_factor < 1 else ""
    return f"The request is for {parts}{meter} at {place}{start}. It asks to {wishes}{factor}."


def _part_in_words(part: RequestPart, units: Units) -> str:
    power = units.power(part.power_mw)
    if part.kind == "battery":
        return f"a battery of {power} / {units.energy(part.power_mw * part.storage_hours)}"
    return f"{power} of PV" if part.kind == "pv" else f"a {KIND_TITLES[part.kind].lower()} of {power}"
