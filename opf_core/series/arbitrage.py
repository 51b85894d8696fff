"""What an ideal battery earns on prices alone. It is quick, and tells how much a day matters to real storage."""

import numpy as np

_EFFICIENCY = 0.95  # each way


def arbitrage_value(price: np.ndarray, ahead: np.ndarray, steps_to_fill: int) -> np.ndarray:
    """For each row of `price`, the earnings of a store that moves one unit a step and knows the prices `ahead`.

    It is what the row adds to the earnings of a store that starts empty, so the values of successive rows sum to
    that of the whole. With the row itself repeated ahead, it is the value of a store that ends where it began.
    """
    rows, steps = price.shape
    prices = np.hstack([price, ahead]).T
    buying, selling = prices / _EFFICIENCY, np.minimum(prices * _EFFICIENCY, prices / _EFFICIENCY)
    # Backwards in time: the value of each stored unit, between a unit that cannot be sold and one that has no room.
    unit_value = np.zeros((steps_to_fill + 2, rows))
    unit_value[0], unit_value[-1] = np.inf, -np.inf
    value = np.zeros(rows)
    for step in reversed(range(len(prices))):
        if step < steps:
            value += np.maximum(unit_value[1] - buying[step], 0)
        bought = np.minimum(unit_value[1:-1], np.maximum(buying[step], unit_value[2:]))
        unit_value[1:-1] = np.maximum(bought, np.minimum(selling[step], unit_value[:-2]))
    return value
