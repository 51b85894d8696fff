"""Which phase the power of each load, generator and site is on."""

from dataclasses import dataclass, replace

import numpy as np

from opf_core.analyses.unbalanced.findings import PHASES
from opf_core.feeder import Feeder
from opf_core.opf.outcome import Outcome
from opf_core.powerflow.injections import Injections, injections_of
from opf_core.powerflow.phases.flow import star_equivalent

_ASYMMETRIC = {"asymmetric_load": -1, "asymmetric_sgen": 1}


@dataclass(frozen=True, eq=False)
class PhasePowers:
    by_phase: tuple[Injections, ...]
    in_delta: tuple[Injections, ...]  # what of that stands between a and b, b and c, c and a; empty if nothing does

    def at(self, steps: np.ndarray | slice) -> np.ndarray:
        """(3 phases, nodes, steps) in MVA, as `solve_phases` takes it. Feeding in is positive."""
        return np.array([phase.at(steps).dense() for phase in self.by_phase])

    def laws_at(self, steps: np.ndarray | slice) -> np.ndarray:
        """What of it depends on voltage, over all phases. Such loads have a third on each."""
        return 3 * self.by_phase[0].dense_laws(steps)

    def in_delta_at(self, steps: np.ndarray | slice) -> np.ndarray | None:
        return np.array([pair.at(steps).dense() for pair in self.in_delta]) if self.in_delta else None


def phase_powers(feeder: Feeder, outcome: Outcome) -> PhasePowers:
    """Asymmetric elements and single-phase sites are on their phases, and all else is a third on each."""
    network, elements = feeder.network, feeder.grid.elements
    own_mva = np.tile(elements.injection_mva.to_numpy(dtype=complex) / 3, (3, 1))
    delta_mva = np.zeros_like(own_mva)
    for table, sign in _ASYMMETRIC.items():
        chosen = (elements.table == table).to_numpy()
        rows = network.net[table].loc[elements.id[chosen]]
        power = np.array([rows[f"p_{phase}_mw"] + 1j * rows[f"q_{phase}_mvar"] for phase in PHASES], dtype=complex)
        power *= sign * rows.scaling.to_numpy(dtype=float)
        is_delta = (rows["type"] == "delta").to_numpy(dtype=bool, na_value=False)
        own_mva[:, chosen] = np.where(is_delta, star_equivalent(power), power)
        delta_mva[:, chosen] = is_delta * power
    for table in ("load", "sgen"):
        in_delta = network.net[table].index[network.net[table]["type"].isin(["delta"])]
        chosen = ((elements.table == table) & elements.id.isin(in_delta)).to_numpy()
        delta_mva[:, chosen] = own_mva[:, chosen]

    def following_series(power_mva: np.ndarray) -> Injections:
        return injections_of(replace(feeder.grid, elements=elements.assign(injection_mva=power_mva)), feeder.profiles)

    phase_of = outcome.plan.single_phases
    connected = [phase_of.get(name, "abc") for name in outcome.p_mw]
    nodes = np.array([outcome.nodes[name] for name in outcome.p_mw], dtype=np.int64)
    device_mva = (outcome.p_mw.to_numpy() + 1j * outcome.q_mvar.to_numpy()).T
    by_phase = []
    for phase, power in zip(PHASES, own_mva, strict=True):
        shares = np.array([(phase in each) / len(each) for each in connected])
        by_phase.append(following_series(power).plus(nodes, shares[:, None] * device_mva))
    deltas = tuple(map(following_series, delta_mva)) if delta_mva.any() else ()
    return PhasePowers(tuple(by_phase), deltas)
