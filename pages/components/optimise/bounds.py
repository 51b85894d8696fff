"""Keeps the sizes that siting may build in step with the network, unless the user has set them."""

from collections.abc import Sequence
from contextlib import suppress

from pydantic import ValidationError

from opf_core.network.model import Network
from opf_core.study import Siting, Study
from pages.components.optimise.form import first_siting

_SIZES = ("min_power_mw", "max_power_mw", "min_energy_mwh", "max_energy_mwh")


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
