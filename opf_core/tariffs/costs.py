"""The cost of operation as named parts. Each term of the tariff and each kind of device declares its own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

Stream = Literal["pv_energy", "arbitrage", "losses", "curtailment", "peak", "flexibility"]


class CostPart(NamedTuple):
    """One line of the cost table."""

    name: str  # the attribute of `Costs`, and the key in summary.json
    label: str
    # Where a saving on it counts in the appraisal. Energy has none: it is split by the devices that move the import.
    stream: Stream | None = "flexibility"


@dataclass(frozen=True)
class Costs:
    """The cost of operation over the horizon, without penalties. Each part is an attribute, such as `costs.energy`."""

    parts: Mapping[CostPart, float]

    def __getattr__(self, name: str) -> float:
        # While it is being unpickled, there are no parts yet.
        for part, cost in vars(self).get("parts", {}).items():
            if part.name == name:
                return cost
        raise AttributeError(f'The costs have no part "{name}".')

    @property
    def total(self) -> float:
        return self.of(self.parts)

    def of(self, parts: Iterable[CostPart]) -> float:
        return sum(self.parts[part] for part in parts)

    def in_stream(self, stream: Stream | None) -> float:
        return self.of(part for part in self.parts if part.stream == stream)

    def by_name(self) -> dict[str, float]:
        return {part.name: cost for part, cost in self.parts.items()}
