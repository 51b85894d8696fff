"""Moves settings to another preset, currency or price index.

A figure that stands at its default takes the new default. The planner's own stay, converted to the new currency.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

from opf_core.study.base import Settings
from opf_core.study.measures import GridCosts
from opf_core.study.money import Economics
from opf_core.study.presets.bundled import NEW_PRESET, PRESET_NAMES, preset_named
from opf_core.study.presets.defaults import (
    EURO,
    PriceBasis,
    basis_of,
    converted,
    default_of,
    defaults_of,
    is_money,
    is_same_currency,
    nested_keys,
    with_money_times,
)
from opf_core.study.resources import Generator
from opf_core.study.series import StudySeries

S = TypeVar("S", bound=Settings)

_TYPE_KEYS = ("cable", "transformer")


class _Move(NamedTuple):
    old: PriceBasis
    new: PriceBasis
    factor: float  # on the planner's own amounts
    named: frozenset[str]  # all text in the settings, among it the names of the types that are in use


def next_basis(old: PriceBasis, **changes: Any) -> PriceBasis:
    """After these changes. Another preset brings its currency, and another currency needs its own exchange rate."""
    preset = changes.pop("preset", old.preset)
    if preset not in (None, *PRESET_NAMES):
        raise ValueError(f'there is no preset "{preset}"; choose one of: {", ".join(PRESET_NAMES)}')
    currency = changes.pop(
        "currency", preset_named(preset).currency if preset and preset != old.preset else old.currency
    )
    is_same = is_same_currency(currency, old.currency)
    per_eur = changes.pop("exchange_rate_per_eur", old.per_eur if is_same else None)
    grid = GridCosts(price_year=old.price_year, price_index_rate=old.index_rate).replace(**changes)
    return basis_of(preset, Economics(currency=currency, exchange_rate_per_eur=per_eur, grid=grid))


def rebased_keys(settings: Settings, old: PriceBasis, new: PriceBasis) -> dict[str, Any]:
    """The new value of each key. Raises a ValueError if the planner's own amounts cannot be converted."""
    if is_same_currency(old.currency, new.currency):
        factor = 1.0
    elif old.per_eur is None or new.per_eur is None:
        unknown = old.currency if old.per_eur is None else new.currency
        raise ValueError(f"set exchange_rate_per_eur to the {unknown} that one euro is worth, so that they convert")
    else:
        factor = new.per_eur / old.per_eur
    if old == new:
        return {}
    return _moved_keys(settings, _Move(old, new, factor, frozenset(_texts_in(settings))))


def _moved(settings: S, move: _Move) -> S:
    return settings.replace(**_moved_keys(settings, move))


def _moved_keys(settings: Settings, move: _Move) -> dict[str, Any]:
    model, changes = type(settings), {}
    with_default = defaults_of(model, move.old).keys() | defaults_of(model, move.new).keys()
    for key, value in settings:
        if key in nested_keys(model):
            is_single = isinstance(value, Settings)
            changes[key] = _moved(value, move) if is_single else value and tuple(_moved(each, move) for each in value)
        elif key in with_default and value == default_of(model, key, move.old).value:
            changes[key] = default_of(model, key, move.new).value
        elif is_money(field := model.model_fields[key]) and (key in with_default or value != field.default):
            changes[key] = converted(value, move.factor)
    return changes | _special_keys(settings, move)


def _special_keys(settings: Settings, move: _Move) -> dict[str, Any]:
    """The basis itself, and the money that no unit marks."""
    new = move.new
    match settings:
        case Economics():
            per_eur = None if is_same_currency(new.currency, EURO) else new.per_eur
            return {"currency": new.currency, "exchange_rate_per_eur": per_eur}
        case GridCosts():
            types = {key: _moved_types(getattr(settings, key), key, move) for key in _TYPE_KEYS}
            return types | {"price_year": new.price_year, "price_index_rate": new.index_rate}
        case Generator():
            return {"cost_points": tuple((mw, converted(cost, move.factor)) for mw, cost in settings.cost_points)}
        case StudySeries() if move.factor != 1:
            prices = {key: source for key in ("price", "export_price") if (source := getattr(settings, key))}
            return {key: _moved_prices(source, move) for key, source in prices.items()}
    return {}


def _moved_prices(source: Any, move: _Move) -> Any:
    """A price file keeps its own currency, and gets the rate from that to the study's new one."""
    is_in_old = source.currency and is_same_currency(source.currency, move.old.currency)
    rate = move.factor * (1.0 if is_in_old else source.exchange_rate or 1.0)
    return source.replace(exchange_rate=None if abs(rate - 1) < 1e-9 else float(f"{rate:.6g}"))


def _moved_types(types: tuple[Any, ...], key: str, move: _Move) -> tuple[Any, ...]:
    """Another preset brings its own types. Those that the planner changed or added stay, as do those in use."""
    old, new = ({each.name: each for each in _types_of(key, basis)} for basis in (move.old, move.new))
    if move.old.preset == move.new.preset:
        return tuple(
            new[each.name] if old.get(each.name) == each else with_money_times(each, move.factor) for each in types
        )
    own = {each.name: with_money_times(each, move.factor) for each in types if old.get(each.name) != each}
    in_use = [with_money_times(each, move.factor) for each in types]
    if not types and new:  # pandapower's standard types were in use, and the European preset has them all
        in_use = list(_types_of(key, move.new._replace(preset=NEW_PRESET)))
    kept = {each.name: each for each in in_use if each.name in move.named and each.name not in new}
    return tuple((new | kept | own).values())


def _types_of(key: str, basis: PriceBasis) -> tuple[Any, ...]:
    return tuple(default_of(GridCosts, key, basis).value)


def _texts_in(settings: Settings) -> Iterator[str]:
    if isinstance(settings, GridCosts):
        return
    for _, value in settings:
        for each in value if isinstance(value, tuple) else (value,):
            if isinstance(each, Settings):
                yield from _texts_in(each)
            elif isinstance(each, str):
                yield each
