"""A small radial feeder, and the least present capital of all its plans, with a power flow and a sizing of its own."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np
import pandapower as pp

from opf_core import Study

CABLE = "NA2XS2Y 1x240 RM/25 12/20 kV"
OHM_PER_KM, RATED_KA, KV, Q_PER_P = 0.122 + 0.112j, 0.421, 20.0, 0.3
SHAPE = np.array([0.45, 0.4, 0.45, 0.6, 0.7, 0.7, 0.72, 0.8, 0.95, 1.0, 0.8, 0.55])
STEP_HOURS, EFFICIENCY, MIN_SOC = 2, 0.95, 0.1
PER_KM, PER_KW, PER_KWH = 150_000, 120, 160


@dataclass(frozen=True)
class Case:
    """Line n leads from `parents[n]` to bus n + 1. A load below zero is a generator."""

    parents: tuple[int, ...]
    lengths_km: tuple[float, ...]
    loads_mw: tuple[float, ...]
    band: tuple[float, float]
    years: int = 6
    rate: float = 0.07
    per_site: float = 20_000
    fade: float = 0.0
    battery_bus: int | None = None
    most_cables: int = 1

    def study(self, folder, growth, **roadmap):
        """`growth` is a rate, or has one for each scenario's name."""
        net = pp.create_empty_network()
        pp.create_ext_grid(net, pp.create_buses(net, len(self.parents) + 1, KV)[0])
        for bus, (parent, km, mw) in enumerate(zip(self.parents, self.lengths_km, self.loads_mw, strict=True), 1):
            pp.create_line(net, parent, bus, km, CABLE)
            (pp.create_load if mw > 0 else pp.create_sgen)(net, bus, abs(mw), Q_PER_P * max(mw, 0))
        pp.to_json(net, str(folder / "feeder.json"))
        rows = "".join(f"2027-01-04 {STEP_HOURS * step:02}:00,{value}\n" for step, value in enumerate(SHAPE))
        (folder / "day.csv").write_text("time,load\n" + rows)
        day = {"file": folder / "day.csv", "column": "load"}
        rates = growth if isinstance(growth, dict) else {"Only": growth}
        return Study(
            network={"file": folder / "feeder.json"},
            series={"load": day, "generation": day},
            limits={"min_vm_pu": self.band[0], "max_vm_pu": self.band[1]},
            scenario=[{"name": name, "load_rate": each, "generation_rate": each} for name, each in rates.items()],
            economics={
                "years": self.years,
                "discount_rate": self.rate,
                "battery_cost_per_kw": PER_KW,
                "battery_cost_per_kwh": PER_KWH,
                "battery_fade_rate": self.fade,
                "fixed_cost_per_site": self.per_site,
                "grid": {"mv_cable_cost_per_km": PER_KM},
            },
            roadmap={
                "minimise": "capital",
                "options": ["cables", "batteries"] if self.battery_bus else ["cables"],
                "candidates": [self.battery_bus] if self.battery_bus else [],
                **roadmap,
            },
        )

    def holds(self, counts, growth, battery_mw=0.0, tolerance=0.0):
        """(years, steps), by a backward and forward sweep."""
        mva = np.array([mw + 1j * Q_PER_P * max(mw, 0) for mw in self.loads_mw])
        drawn = mva[:, None, None] * np.outer((1 + growth) ** np.arange(self.years), SHAPE)
        drawn[(self.battery_bus or 1) - 1] -= battery_mw
        side_by_side, km = (np.array(each)[:, None, None] for each in (np.add(counts, 1), self.lengths_km))
        half_shunt = 1j * np.pi * 50 * 304e-9 * KV**2 * km * side_by_side
        voltage = np.ones_like(drawn)
        for _ in range(15):
            sending = np.concatenate([np.ones_like(voltage[:1]), voltage])[list(self.parents)]
            taken = (drawn / voltage).conj() + half_shunt * voltage
            taken += np.tensordot(self._children, half_shunt * sending, 1)
            series = np.tensordot(self._behind, taken, 1)
            voltage = 1 - np.tensordot(self._behind.T, OHM_PER_KM / KV**2 * km / side_by_side * series, 1)
        current = np.maximum(abs(series + half_shunt * sending), abs(series - half_shunt * voltage))
        is_within = (abs(voltage) >= self.band[0] - tolerance) & (abs(voltage) <= self.band[1] + tolerance)
        return (is_within & (current <= (1 + 10 * tolerance) * 3**0.5 * KV * RATED_KA * side_by_side)).all(axis=0)

    @cached_property
    def _children(self):
        return np.equal.outer(np.arange(1, len(self.parents) + 1), self.parents).astype(float)

    @cached_property
    def _behind(self):
        return np.linalg.inv(np.eye(len(self.parents)) - self._children)

    def needs(self, counts, growth):
        """(years, 2): the MW and MWh of the least battery; infinite where none does. The day has one peak."""
        is_short = ~self.holds(counts, growth, tolerance=1e-4).all(axis=1, keepdims=True)
        if not self.battery_bus:
            return np.where(is_short, np.inf, np.zeros(2))
        sign, most_mw = np.sign(sum(self.loads_mw)), 0.3 * abs(sum(self.loads_mw))
        low, high = np.full((2, self.years, len(SHAPE)), [[[-most_mw]], [[most_mw]]])
        for _ in range(20):
            holds = self.holds(counts, growth, sign * (middle := (low + high) / 2))
            low, high = np.where(holds, low, middle), np.where(holds, middle, high)
        power = np.maximum(high, 0).max(axis=1, keepdims=True)
        moved = STEP_HOURS * np.maximum(high, 0).sum(axis=1, keepdims=True) / EFFICIENCY**sign
        room = STEP_HOURS * np.clip(-high, 0, power).sum(axis=1, keepdims=True) * EFFICIENCY**sign
        is_possible = (power < 0.999 * most_mw) & (room >= moved)
        return np.where(is_short, np.where(is_possible, np.hstack([power, moved / (1 - MIN_SOC)]), np.inf), 0)

    def least_by_start(self, growth, shared_years=0, first_year=1, budget=np.inf):
        """For each way to lay cables in the shared years, the least present capital."""
        needs, discount = cache(lambda counts: self.needs(counts, growth)), (1 + self.rate) ** -np.arange(self.years)
        of_line = list(product(range(first_year - 1, self.years + 1), repeat=self.most_cables))
        least = {}
        for built in product([each for each in of_line if list(each) == sorted(each)], repeat=len(self.parents)):
            counts = (np.array(built)[:, :, None] <= np.arange(self.years)).sum(axis=1).T
            spent = PER_KM * np.diff(counts, axis=0, prepend=0) @ self.lengths_km
            start = counts[:shared_years].tobytes()
            if spent.max() <= budget and spent @ discount < least.get(start, np.inf):
                need = np.array([needs(tuple(each))[year] for year, each in enumerate(counts)])
                if np.isfinite(need).all():
                    least[start] = min(least.get(start, np.inf), spent @ discount + self._batteries(need, discount))
        return least

    def _batteries(self, need, discount):
        """Over all years of purchase; each buys what lasts until the next."""
        years, least = np.flatnonzero(need[:, 0]).tolist(), np.inf
        for is_bought in product((True, False), repeat=max(len(years) - 1, 0)) if years else ():
            starts = [years[0], *(year for year, flag in zip(years[1:], is_bought, strict=True) if flag)]
            have, cost = np.zeros((self.years, 2)), 0.0
            for start, end in zip(starts, [*starts[1:], self.years], strict=True):
                left = np.column_stack([np.ones(self.years), (1 - self.fade) ** (np.arange(self.years) - start)])
                size = np.maximum((need - have)[start:end] / left[start:end], 0).max(axis=0)
                have += size * left
                cost += discount[start] * (1000 * size @ (PER_KW, PER_KWH) + self.per_site)
            least = min(least, cost)
        return least if years else 0.0

    def least(self, growth, **terms):
        return min(self.least_by_start(growth, **terms).values(), default=np.inf)
