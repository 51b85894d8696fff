"""Keeps the sizes that siting may build in step with the network, unless the user has set them."""

from collections.abc import Sequence
from contextlib import suppress

from pydantic import ValidationError

from opf_core.edits.plans import sensible_power_mw
from opf_core.network.model import Network
from opf_core.study import Siting, Study
from opf_core.study.siting import BatteryOptions, PvOptions

_SIZES = ("min_power_mw", "max_power_mw", "min_energy_mwh", "max_energy_mwh")
_ROOM = 2  # times the size of a site that is dropped on the canvas
_LONGEST_HOURS = 4
_GREATEST_PER_LEAST = 40  # without a least size, a site of a few kW is added for a few EUR


def first_siting(network: Network) -> Siting:
    """Up to two sites, of a battery, PV or both, in sizes that suit the network's most common voltage level."""
    levels = network.net.bus["vn_kv"]
    power_mw = _ROOM * sensible_power_mw(network, levels.index[levels == levels.mode()[0]][0])
    least_mw = power_mw / _GREATEST_PER_LEAST
    battery = BatteryOptions(min_power_mw=least_mw, max_power_mw=power_mw, max_energy_mwh=_LONGEST_HOURS * power_mw)
    return Siting(max_sites=2, battery=battery, pv=PvOptions(min_power_mw=least_mw, max_power_mw=power_mw))


def with_suitable_bounds(study: Study, proposed: Sequence[Siting], network: Network) -> Study:
    """The study in which each bound that is still as one of `proposed` has it takes the size that suits `network`."""
    if (siting := study.siting) is None:
        return study
    suitable = first_siting(network)
    for kind in ("battery", "pv"):
        if (options := getattr(siting, kind)) is None:
            continue
        offers = [offer for each in proposed if (offer := getattr(each, kind))]
        untouched = {
            size: getattr(getattr(suitable, kind), size)
            for size in _SIZES
            if hasattr(options, size) and any(getattr(options, size) == getattr(offer, size) for offer in offers)
        }
        # One by one, so that only a size that contradicts the user's stays. A range may need two rounds to move.
        for size in (*untouched, *untouched):
            with suppress(ValidationError):
                options = options.replace(**{size: untouched[size]})
        siting = siting.replace(**{kind: options})
    return study.replace(siting=siting)
