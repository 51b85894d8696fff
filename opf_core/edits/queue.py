"""Changes to the queue of connection requests, as pure functions."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from opf_core.edits.plans import sensible_power_mw
from opf_core.errors import InputError
from opf_core.network.layout.drawing import layout_of
from opf_core.network.model import Network
from opf_core.study.names import free_name
from opf_core.study.requests import Request

Queue: TypeAlias = tuple[Request, ...]


def sample_request(network: Network) -> Request:
    """An enquiry for PV at the bus farthest from a source, which a study without requests can show."""
    bus = int(layout_of(network).distance_km.idxmax())
    return Request(name="Sample PV", kind="pv", bus=bus, power_mw=sensible_power_mw(network, bus), status="enquiry")


def with_request(queue: Queue, request: Request, instead_of: str) -> Queue:
    if request.name != instead_of and any(each.name == request.name for each in queue):
        raise InputError(f"The queue already has a request named “{request.name}”. Choose another name.")
    return tuple(request if each.name == instead_of else each for each in queue)


def moved_in_queue(queue: Queue, name: str, places: int) -> Queue:
    """With that request so many places later, or earlier if negative."""
    position = [each.name for each in queue].index(name)
    others = [each for each in queue if each.name != name]
    others.insert(max(0, position + places), queue[position])
    return tuple(others)


def edit_queue(queue: Queue, edit: Mapping[str, Any], network: Network) -> tuple[Queue, str | None]:
    """The queue after the canvas's `add`, `copy`, `move` or `delete`, and the request to select.

    A new request joins the end. An edit whose request or bus has gone meanwhile changes nothing.
    """
    action, name = edit["action"], edit["name"]
    if action == "delete":
        return tuple(each for each in queue if each.name != name), None
    if (bus := edit["bus"]) not in network.net.bus.index:
        return queue, None
    request = next((each for each in queue if each.name == edit.get("original", name)), None)
    if action == "add":
        request = Request(name=name, kind=edit["kind"], bus=bus, power_mw=sensible_power_mw(network, bus))
    if request is None:
        return queue, None
    if action == "move":
        return with_request(queue, request.replace(bus=bus), name), name
    name = free_name(name, queue)
    status = "applied" if request.is_accepted else request.status  # a copy must not count in every analysis unasked
    return (*queue, request.replace(name=name, bus=bus, status=status)), name
