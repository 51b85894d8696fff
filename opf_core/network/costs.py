"""What work on the network costs, as the items of a bill of quantities."""

from collections.abc import Iterable
from typing import NamedTuple

from opf_core.network.catalogue import (
    fitting_cables,
    fitting_transformers,
    missing_type,
    standard_types,
    voltage_level,
)
from opf_core.network.model import Network
from opf_core.study.catalogue import CableType, Terrain, TransformerType
from opf_core.study.measures import GridCosts, Measure

# The Danish Energy Agency's MV cable of up to 25 MW costs 88, 128 and 169 kEUR/km, laid.
_FLAT_PRICE_BY_TERRAIN = {"rural": 1.0, "suburban": 128 / 88, "city": 169 / 88}
_MV_LV_PRICED_MVA = 0.63
_HV_MV_PRICED_MVA = 40.0
_SAME_RESISTANCE = 1.05  # data sheets of one cross-section differ by this much


class CostItem(NamedTuple):
    """A row of a bill of quantities, in the study's currency."""

    what: str  # such as "Cable" or "Laying, rural"
    type: str  # the catalogue's name for it, or empty
    quantity: float
    unit: str  # "km", "kW", "kWh", "kvar" or "each"
    unit_price: float
    source: str = ""  # of the price; where `key` is given, the bill puts that setting's source before it
    key: str = ""  # the setting of `Economics`, `GridCosts` or the thing itself that the price comes from

    @property
    def cost(self) -> float:
        return self.quantity * self.unit_price


def total_cost(items: Iterable[CostItem]) -> float:
    return float(sum(item.cost for item in items))


def priced(costs: GridCosts, key: str, what: str, quantity: float = 1, unit: str = "each") -> CostItem:
    """An item at one of the grid's prices, such as `visit_cost`."""
    return CostItem(what, "", quantity, unit, getattr(costs, key), key=key)


def cable_items(
    costs: GridCosts, std_type: str | None, kv: float, length_km: float, terrain: Terrain | None = None
) -> list[CostItem]:
    """A length of cable, laid: length * (material + laying in the terrain) * index.

    Without a type, or in a study without a catalogue, it costs the flat price of its voltage level, whatever its size.
    """
    terrain = terrain or costs.terrain
    if std_type is None or not costs.cable:
        key = f"{voltage_level(kv)}_cable_cost_per_km"
        per_km = getattr(costs, key) * _FLAT_PRICE_BY_TERRAIN[terrain]
        note = "" if terrain == "rural" else f"× {_FLAT_PRICE_BY_TERRAIN[terrain]:.2f} for the terrain"
        return [CostItem(f"Cable, laid, {terrain}", std_type or "", length_km, "km", per_km, note, key)]
    cable = next((each for each in costs.cable if each.name == std_type), None)
    if cable is None:
        raise missing_type("line", std_type)
    index, source = costs.index_from(cable.price_year), _source_of(cable, costs)
    material, work = ("Overhead line", "Erection") if cable.overhead else ("Cable", "Laying")
    return [
        CostItem(material, std_type, length_km, "km", index * cable.material_cost_per_km, source),
        CostItem(f"{work}, {terrain}", std_type, length_km, "km", index * cable.laying_cost_per_km(terrain), source),
    ]


def transformer_items(costs: GridCosts, std_type: str, count: int = 1) -> list[CostItem]:
    """Transformers of a type, installed: count * (material + installation) * index, or else at the flat price."""
    if not costs.transformer:
        if (data := standard_types("trafo").get(std_type)) is None:
            raise missing_type("trafo", std_type, has_catalogue=False)
        return flat_transformer_items(costs, data["sn_mva"], data["vn_lv_kv"], count, std_type)
    unit = next((each for each in costs.transformer if each.name == std_type), None)
    if unit is None:
        raise missing_type("trafo", std_type)
    index, source = costs.index_from(unit.price_year), _source_of(unit, costs)
    items = [CostItem("Transformer", std_type, count, "each", index * unit.material_cost, source)]
    if unit.installation_cost:
        items.append(CostItem("Installation", std_type, count, "each", index * unit.installation_cost, source))
    return items


def flat_transformer_items(
    costs: GridCosts, sn_mva: float, lv_kv: float, count: int = 1, std_type: str = ""
) -> list[CostItem]:
    """count * price * max(1, rating / the rating that the price is for)."""
    is_lv = voltage_level(lv_kv) == "lv"
    key = "mv_lv_transformer_cost" if is_lv else "hv_mv_transformer_cost"
    price = getattr(costs, key) * max(1.0, sn_mva / (_MV_LV_PRICED_MVA if is_lv else _HV_MV_PRICED_MVA))
    return [CostItem("Transformer, installed", std_type or f"{sn_mva:g} MVA", count, "each", price, key=key)]


def measure_items(network: Network, measure: Measure, costs: GridCosts) -> list[CostItem]:
    """What a measure buys. More of the same is priced as the catalogue's type that matches what stands there."""
    rows, index, kv = network.net[measure.table], measure.index, network.net.bus.vn_kv
    own_type = rows.at[index, "std_type"] if "std_type" in rows else None
    if measure.table == "line":
        line_kv, length_km = float(kv.at[rows.at[index, "from_bus"]]), float(rows.at[index, "length_km"])
        name = measure.std_type or _like_cable(costs, own_type, line_kv, rows.at[index, "r_ohm_per_km"])
        return cable_items(costs, name, line_kv, measure.count * length_km, measure.terrain)
    sn_mva, hv_kv, lv_kv = (float(rows.at[index, column]) for column in ("sn_mva", "vn_hv_kv", "vn_lv_kv"))
    if name := measure.std_type or like_transformer(costs, sn_mva, hv_kv, lv_kv, own_type):
        return transformer_items(costs, name, measure.count)
    return flat_transformer_items(costs, sn_mva, float(kv.at[rows.at[index, "lv_bus"]]), measure.count)


def _like_cable(costs: GridCosts, own_type: object, kv: float, r_ohm_per_km: float) -> str | None:
    """The type of that name, or the cheapest that conducts as well, or else the largest. None if no type fits."""
    fitting = fitting_cables(costs.cable, kv)
    if not fitting or (isinstance(own_type, str) and any(each.name == own_type for each in fitting)):
        return str(own_type) if fitting else None
    as_good = [each.name for each in fitting if each.r_ohm_per_km <= _SAME_RESISTANCE * r_ohm_per_km]
    return min(as_good, key=lambda name: total_cost(cable_items(costs, name, kv, 1.0)), default=fitting[-1].name)


def like_transformer(
    costs: GridCosts, sn_mva: float, hv_kv: float, lv_kv: float, own_type: object = None
) -> str | None:
    """The catalogue's type of that name, or else its smallest of at least this rating. None if it has none."""
    names = [each.name for each in fitting_transformers(costs.transformer, hv_kv, lv_kv) if each.sn_mva >= sn_mva]
    return own_type if isinstance(own_type, str) and own_type in names else next(iter(names), None)


def _source_of(listed: CableType | TransformerType, costs: GridCosts) -> str:
    source = listed.source or "The study's catalogue"
    if listed.price_year is None:
        return source
    index = costs.index_from(listed.price_year)
    return f"{source}; {listed.price_year} prices" + (f" × {index:.2f}" if index != 1 else "")
