"""The reinforcement that a plan puts off, makes needless or brings forward."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from opf_core.economics.cash_flows import Asset, Ownership, discount_factors, ownership_of
from opf_core.economics.measures import measure_assets
from opf_core.economics.outlook import Outlook, Stages
from opf_core.network.model import Network
from opf_core.study import Economics


class Deferral(NamedTuple):
    flows: Ownership | None  # of the plan's later reinforcement less the baseline's; none if it is not counted
    note: str


def deferral_of(
    network: Network, outlook: Outlook | None, of_baseline: Outlook | None, economics: Economics
) -> Deferral:
    """The value of deferred reinforcement: the flows of what the plan needs later, less those of the baseline.

    Each side buys a measure at the end of the year before it is needed, so putting off a capital C from year a to year
    b saves about C * ((1 + r)^-(a - 1) - (1 + r)^-(b - 1)). The plan's own measures count as its capital, and not here.
    """
    if not economics.count_deferral:
        return Deferral(None, "")
    if outlook is None or of_baseline is None:
        return Deferral(None, "No deferral is counted, since the later years were not operated.")
    needed, avoided = (_later_assets(network, each, economics) for each in (outlook, of_baseline))
    if needed is None or avoided is None:
        whose = "the baseline" if avoided is None else "this plan"
        return Deferral(None, f"No deferral is counted: no cables or transformers were found that resolve {whose}.")
    flows = Ownership(*np.subtract(ownership_of(needed, economics), ownership_of(avoided, economics)))
    note = (
        f"Deferral: the baseline needs {_in_words(avoided, outlook, economics)}; "
        f"this plan needs {_in_words(needed, outlook, economics)} beyond what it builds."
    )
    return Deferral(flows, note)


def still_to_spend(network: Network, outlook: Outlook, economics: Economics) -> float | None:
    """The present cost, after tax, of the reinforcement that a plan needs beyond what it builds; None if none helps."""
    if (assets := _later_assets(network, outlook, economics)) is None:
        return None
    owned = ownership_of(assets, economics)
    return 0.0 - float((owned.cost - economics.tax_rate * owned.taxable) @ discount_factors(economics))


def _later_assets(network: Network, outlook: Outlook, economics: Economics) -> list[Asset] | None:
    """The assets of the reinforcement with the least present cost; None if one is needed and none was found."""
    if outlook.first_breach_year is None or outlook.first_breach_year > economics.years:
        return []
    ways = (_assets_of(network, stages, economics) for stages in outlook.reinforcements)
    return min(ways, key=lambda assets: _present_cost(assets, economics), default=None)


def present_cost_of(network: Network, stages: Stages, economics: Economics) -> float:
    """Of measures that are each bought when needed: capital, O&M and replacement less residual value, before tax."""
    return _present_cost(_assets_of(network, stages, economics), economics)


def _present_cost(assets: list[Asset], economics: Economics) -> float:
    return -float(ownership_of(assets, economics).cost @ discount_factors(economics))


def _assets_of(network: Network, stages: Stages, economics: Economics) -> list[Asset]:
    assets = measure_assets(network, [measure for _, measure in stages], economics)
    dated = zip(assets, (needed for needed, _ in stages), strict=True)
    return [replace(asset, bought_year=needed - 1) for asset, needed in dated if needed <= economics.years]


def _in_words(assets: list[Asset], outlook: Outlook, economics: Economics) -> str:
    if not assets:
        return "no reinforcement"
    capital = sum(asset.capital for asset in assets)
    first, last = (outlook.calendar_year(asset.bought_year + 1) for asset in (assets[0], assets[-1]))
    when = f"by {first}" if first == last else f"in stages from {first} to {last}"
    return f"reinforcement of {capital:,.0f} {economics.currency} {when}"
