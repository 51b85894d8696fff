"""The types that can be built in a network: those of the study's catalogue, or else pandapower's standard types."""

from dataclasses import replace
from functools import cache, lru_cache
from math import isclose
from typing import Any

from opf_core.errors import InputError
from opf_core.network.model import LOW_VOLTAGE_KV, Network
from opf_core.study import Economics
from opf_core.study.catalogue import CableType, TransformerType
from opf_core.study.lengths import LengthUnit

HIGHEST_MV_KV = 50.0

# The highest voltage of each class of pandapower's cables, by the end of their names.
_CABLE_CLASS_KV = {" SE": 1.0, " 6/10 kV": 12.0, " 12/20 kV": 24.0, " 64/110 kV": 123.0}
_SAME_VOLTAGE_SHARE = 0.15
_CABLE_DATA = ("r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "max_i_ka")
_TRANSFORMER_DATA = ("sn_mva", "vn_hv_kv", "vn_lv_kv", "vk_percent", "vkr_percent", "pfe_kw", "i0_percent")
# What a catalogue does not say of a transformer is as in pandapower's distribution transformers.
_USUAL_TRANSFORMER = {
    "vector_group": "Dyn5",
    "shift_degree": 150,
    "tap_side": "hv",
    "tap_neutral": 0,
    "tap_min": -2,
    "tap_max": 2,
    "tap_step_degree": 0,
    "tap_step_percent": 2.5,
    "tap_changer_type": "Ratio",
}

TypeData = dict[str, Any]  # by pandapower's names


def with_catalogue(network: Network, economics: Economics) -> Network:
    """The network with the study's types and unit of length. Equal inputs give the same object, for the caches."""
    grid = economics.grid.without_prices()
    wanted = (grid.cable, grid.transformer, economics.length_unit)
    if wanted == (network.cable_types, network.transformer_types, network.length_unit):
        return network
    return _with_catalogue(network, *wanted)


@lru_cache(maxsize=8)
def _with_catalogue(
    network: Network, cables: tuple[CableType, ...], transformers: tuple[TransformerType, ...], unit: LengthUnit
) -> Network:
    return replace(network, cable_types=cables, transformer_types=transformers, length_unit=unit)


@cache
def standard_types(table: str) -> dict[str, TypeData]:
    """pandapower's own, for `line` or `trafo`."""
    from pandapower.std_types import basic_line_std_types, basic_trafo_std_types  # imported late: it takes seconds

    return basic_line_std_types() if table == "line" else basic_trafo_std_types()


def type_data(network: Network, table: str, name: str) -> TypeData:
    """A type's electrical data. A type that the catalogue lacks is refused."""
    listed = network.cable_types if table == "line" else network.transformer_types
    if not listed and name in standard_types(table):
        return standard_types(table)[name]
    found = next((each for each in listed if each.name == name), None)
    if found is None:
        raise missing_type(table, name, has_catalogue=bool(listed))
    if isinstance(found, CableType):
        return {key: getattr(found, key) for key in _CABLE_DATA} | {"type": "ol" if found.overhead else "cs"}
    return standard_types(table).get(name, _USUAL_TRANSFORMER) | {key: getattr(found, key) for key in _TRANSFORMER_DATA}


def missing_type(table: str, name: str, *, has_catalogue: bool = True) -> InputError:
    noun = "cable" if table == "line" else "transformer"
    where = "the study's catalogue" if has_catalogue else "pandapower's standard types, and the study has no catalogue"
    return InputError(f'The {noun} type "{name}" is missing from {where}. Add it to the catalogue, or choose another.')


def cable_types_for(network: Network, kv: float) -> list[str]:
    """The names of the cables that fit this voltage, the smallest first."""
    if network.cable_types:
        return [each.name for each in fitting_cables(network.cable_types, kv)]
    ending = next((ending for ending, most_kv in _CABLE_CLASS_KV.items() if kv <= most_kv), None)
    if ending is None or voltage_level(_CABLE_CLASS_KV[ending]) != voltage_level(kv):
        return []
    types = standard_types("line")
    return sorted((name for name in types if name.endswith(ending)), key=lambda name: types[name]["max_i_ka"])


def transformer_types_for(network: Network, hv_kv: float, lv_kv: float) -> list[str]:
    """The names of the transformers that fit between these voltages, the smallest first."""
    if network.transformer_types:
        return [each.name for each in fitting_transformers(network.transformer_types, hv_kv, lv_kv)]
    types = standard_types("trafo")
    fitting = (
        name for name, data in types.items() if _fits(data["vn_hv_kv"], hv_kv) and _fits(data["vn_lv_kv"], lv_kv)
    )
    return sorted(fitting, key=lambda name: types[name]["sn_mva"])


def fitting_cables(types: tuple[CableType, ...], kv: float) -> list[CableType]:
    """Those of the same voltage level that are insulated for this voltage, the smallest first."""
    fitting = (each for each in types if kv <= each.max_kv and voltage_level(each.max_kv) == voltage_level(kv))
    return sorted(fitting, key=lambda each: each.max_i_ka)


def fitting_transformers(types: tuple[TransformerType, ...], hv_kv: float, lv_kv: float) -> list[TransformerType]:
    fitting = (each for each in types if _fits(each.vn_hv_kv, hv_kv) and _fits(each.vn_lv_kv, lv_kv))
    return sorted(fitting, key=lambda each: each.sn_mva)


def voltage_level(kv: float) -> str:
    """`lv`, `mv` or `hv`, as the keys of the grid's prices begin."""
    return "lv" if kv <= LOW_VOLTAGE_KV else "mv" if kv <= HIGHEST_MV_KV else "hv"


def _fits(rated_kv: float, kv: float) -> bool:
    return isclose(rated_kv, kv, rel_tol=_SAME_VOLTAGE_SHARE)
