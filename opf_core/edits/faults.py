"""Carries short-circuit data and switchgear ratings over to another network."""

from collections.abc import Mapping

from opf_core.network.model import Network
from opf_core.report.numbers import count
from opf_core.short_circuit.levels import buses_of
from opf_core.study import Study


def with_moved_faults(study: Study, network: Network, places: Mapping[int, int], left_out: list[str]) -> Study:
    """What describes the old network is kept only where `places` finds its buses again; the rest is named."""
    faults, sources = study.connections.faults, set(network.net.ext_grid.bus)
    upstream = [each.replace(bus=places[each.bus]) for each in faults.upstream if places.get(each.bus) in sources]
    switchgear = [
        each.replace(bus=places[each.bus]) for each in faults.switchgear if each.bus is not None and each.bus in places
    ]
    levels = [each for each in faults.switchgear if each.vn_kv and places]
    switchgear += [each for each in levels if buses_of(each, network.net.bus.vn_kv).any()]
    moved = faults.replace(upstream=upstream, switchgear=switchgear)
    if not places:
        moved = moved.replace(upstream_mva=None, upstream_rx=None)
    if len(upstream) < len(faults.upstream) or moved.upstream_mva != faults.upstream_mva:
        left_out.append("the short-circuit power of an external grid")
    if lost := len(faults.switchgear) - len(switchgear):
        left_out.append(count(lost, "switchgear rating"))
    return study.replace(connections=study.connections.replace(faults=moved))
