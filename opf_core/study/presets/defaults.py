"""The defaults of a study: its preset's figures, and else the settings' own, in the study's currency."""

from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from pydantic.fields import FieldInfo

from opf_core.study.base import Settings
from opf_core.study.controls import LimitControls
from opf_core.study.measures import GridCosts
from opf_core.study.money import Economics
from opf_core.study.presets.bundled import Figure, PresetName, preset_named
from opf_core.study.schema import extra_of, model_of

S = TypeVar("S", bound=Settings)

EURO = "EUR"  # the currency of the defaults that stand on the settings
OWN_FIGURE = "Set in this study"

_OTHER_NAMES = {"€": "EUR", "EURO": "EUR", "EUROS": "EUR", "$": "USD", "US$": "USD"}


class PriceBasis(NamedTuple):
    """All that a study's defaults depend on."""

    preset: PresetName | None
    currency: str
    per_eur: float | None  # none in a study that only labels its money; defaults in euros then count one for one
    price_year: int
    index_rate: float

    def factor_from(self, currency: str, per_eur: float) -> float:
        """On an amount in a currency of which `per_eur` make a euro."""
        return 1.0 if self.per_eur is None or is_same_currency(currency, self.currency) else self.per_eur / per_eur


class Default(NamedTuple):
    value: Any
    source: str
    currency: str  # the study's, unless the default could not be converted


def is_same_currency(one: str, other: str) -> bool:
    first, second = (_OTHER_NAMES.get(each.strip().upper(), each.strip().upper()) for each in (one, other))
    return first == second


def is_money(field: FieldInfo) -> bool:
    return "{currency}" in extra_of(field, "unit")


def basis_of(preset: PresetName | None, economics: Economics) -> PriceBasis:
    """Raises a ValueError where the currency and the exchange rate do not fit the preset or each other."""
    currency, per_eur = economics.currency, economics.exchange_rate_per_eur
    if preset and "currency" not in economics.model_fields_set:
        currency = preset_named(preset).currency
    if is_same_currency(currency, EURO):
        if per_eur not in (None, 1):
            raise ValueError(
                f"exchange_rate_per_eur is {per_eur:g}, but the currency is {currency}; change one of them"
            )
        per_eur = 1.0
    elif preset and per_eur is None:
        bundled = preset_named(preset)
        if not is_same_currency(currency, bundled.currency):
            raise ValueError(
                f"the preset {preset} has its prices in {bundled.currency}, and the study is in {currency}; "
                f"set exchange_rate_per_eur to the {currency} that one euro is worth"
            )
        per_eur = bundled.exchange_rate_per_eur
    basis = PriceBasis(preset, currency, per_eur, economics.grid.price_year, economics.grid.price_index_rate)
    _require_converted(basis, economics.grid)
    return basis


def _require_converted(basis: PriceBasis, grid: GridCosts) -> None:
    """A saved study holds every figure, so a new currency in its file alone would only relabel them."""
    preset = basis.preset and preset_named(basis.preset)
    if preset and basis.factor_from(preset.currency, preset.exchange_rate_per_eur) != 1 and grid.cable == preset.cable:
        raise ValueError(
            f"the study is in {basis.currency}, but its figures are still the preset's, in {preset.currency}; "
            "change the currency on the Economics page or by Study.with_prices, which converts them"
        )


@lru_cache(maxsize=1024)
def defaults_of(model: type[Settings], basis: PriceBasis) -> dict[str, Default]:
    """By key, those that depend on the preset or the currency."""
    found = {key: _in_currency(field, basis) for key, field in model.model_fields.items() if _is_in_euros(key, field)}
    if basis.preset is None:
        return found
    preset = preset_named(basis.preset)
    factor = basis.factor_from(preset.currency, preset.exchange_rate_per_eur)
    for key, figure in preset.figures_of(model).items():
        if is_money(model.model_fields[key]):
            found[key] = _price(figure, basis, factor, preset.currency)
        else:
            found[key] = Default(figure.value, figure.source, basis.currency)
    if model is Economics:
        found["currency"] = Default(basis.currency, "Preset" if factor == 1 else OWN_FIGURE, basis.currency)
        if not is_same_currency(basis.currency, EURO):
            source = "Assumption" if basis.per_eur == preset.exchange_rate_per_eur else OWN_FIGURE
            found["exchange_rate_per_eur"] = Default(basis.per_eur, source, basis.currency)
    if model is GridCosts:
        for key, types in (("cable", preset.cable), ("transformer", preset.transformer)):
            found[key] = Default(tuple(with_money_times(each, factor) for each in types), "Preset", basis.currency)
    return found


def default_of(model: type[Settings], key: str, basis: PriceBasis) -> Default:
    field = model.model_fields[key]
    return defaults_of(model, basis).get(key) or Default(field.default, extra_of(field, "source"), basis.currency)


def origin_of(settings: Settings, key: str, basis: PriceBasis) -> Default:
    """A setting's value, with its source and its true currency. A source is named only while its value stands."""
    value, default = getattr(settings, key), default_of(type(settings), key, basis)
    if value != default.value:
        return Default(value, OWN_FIGURE, basis.currency)
    return default._replace(source=default.source or "Default")


def filled_keys(settings: Settings, basis: PriceBasis) -> dict[str, Any]:
    """What changes in these settings when the defaults take the place of all that was left out, at any depth."""
    changes = {
        key: default.value
        for key, default in defaults_of(type(settings), basis).items()
        if key not in settings.model_fields_set or getattr(settings, key) in (None, ())
    }
    for key in nested_keys(type(settings)):
        held = getattr(settings, key)
        if isinstance(held, Settings):
            if (new := filled(held, basis)) is not held:
                changes[key] = new
        elif held and (items := tuple(filled(each, basis) for each in held)) != held:
            changes[key] = items
    return changes


def filled(settings: S, basis: PriceBasis) -> S:
    changes = filled_keys(settings, basis)
    return settings.model_copy(update=changes) if changes else settings


@lru_cache(maxsize=256)
def nested_keys(model: type[Settings]) -> tuple[str, ...]:
    """The fields that hold further settings. The catalogue's types have no defaults, and are treated apart."""
    return () if model is GridCosts else tuple(key for key, field in model.model_fields.items() if model_of(field))


def with_money_times(settings: S, factor: float) -> S:
    """With each of its own amounts of money times the factor."""
    keys = [key for key, field in type(settings).model_fields.items() if is_money(field)]
    return settings.replace(**{key: converted(getattr(settings, key), factor) for key in keys})


def converted(amount: Any, factor: float) -> Any:
    """To six digits, which keeps the noise of the multiplication out of forms and files."""
    if isinstance(amount, tuple):
        return tuple(converted(each, factor) for each in amount)
    return float(f"{amount * factor:.6g}") if amount and factor != 1 else amount


def _is_in_euros(key: str, field: FieldInfo) -> bool:
    """The prices of soft limits are left out: they are weights, with no market and no currency behind them."""
    is_amount = isinstance(field.default, int | float) and field.default != 0
    return is_money(field) and is_amount and key not in LimitControls.model_fields


def _in_currency(field: FieldInfo, basis: PriceBasis) -> Default:
    source = extra_of(field, "source")
    if basis.per_eur is None:
        return Default(field.default, f"{source or 'Default'}; in EUR, counted as {basis.currency} one for one", EURO)
    return _price(Figure(field.default, source), basis, basis.per_eur, EURO)


def _price(figure: Figure, basis: PriceBasis, factor: float, currency: str) -> Default:
    """value * (1 + index rate)^(the study's price year - the figure's) * exchange rate, to three digits."""
    source, index = figure.source or ("Default" if factor != 1 else ""), 1.0
    if figure.price_year is not None:
        index = (1 + basis.index_rate) ** (basis.price_year - figure.price_year)
        source += f"; {figure.price_year} prices" + (f" × {index:.2f}" if index != 1 else "")
    if factor != 1:
        source += f"; from {currency} at {factor:.4g}"
    value = figure.value if index * factor == 1 else float(f"{figure.value * index * factor:.3g}")
    return Default(value, source, basis.currency)
