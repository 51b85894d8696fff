"""What a hosting study finds."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Together:
    """A plan's PV sites, scaled together. Capacities are the sum of their ratings."""

    plan_name: str
    firm_mw: float  # with no storage, no curtailment and no reactive power
    storage_power_mw: float
    storage_energy_mwh: float
    with_storage_at_sites_mw: float
    with_storage_at_substation_mw: float
    flexible: (
        pd.DataFrame
    )  # by capacity_mw: the share curtailed, `without` and `with` reactive power; NaN if limits are violated
    counted: tuple[str, ...] = ()  # which of the plan's "works" and "measures" the network has
    for_export_limit: pd.DataFrame | None = (
        None  # the part of `flexible` that a limit on export causes, if there is one
    )


@dataclass(frozen=True, eq=False)
class HostingResult:
    """`by_bus` has capacity_mw, limit, element, element_name, time and already_broken for each supplied bus."""

    kind: str
    by_bus: pd.DataFrame
    together: Together | None = None
