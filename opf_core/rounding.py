"""Rounding to the safe side: a capacity is rounded down, and a need is rounded up."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

_TRUSTED_DIGITS = 12  # beyond these lies floating-point noise: 0.1 + 0.2 needs 0.3, and not 0.301


def rounded_down(value: float, digits: int = 3, most_decimals: int | None = None) -> float:
    """To some significant digits."""
    return _rounded(value, digits, most_decimals, ROUND_FLOOR)


def rounded_up(value: float, digits: int = 3, most_decimals: int | None = None) -> float:
    """To some significant digits."""
    return _rounded(value, digits, most_decimals, ROUND_CEILING)


def _rounded(value: float, digits: int, most_decimals: int | None, direction: str) -> float:
    if not math.isfinite(value):
        return value
    exact = Decimal(f"{value:.{_TRUSTED_DIGITS}g}")
    last_place = exact.adjusted() + 1 - digits
    if most_decimals is not None:
        last_place = max(last_place, -most_decimals)
    return float(exact.quantize(Decimal(1).scaleb(last_place), direction))
