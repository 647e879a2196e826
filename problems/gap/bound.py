"""The Lagrangian bound, recomputed on the host in 64 bits. It holds for any prices, however they were found."""

import numpy as np

from .ladder import least_load
from .tables import Tables

_MAX_POINTS = 2048  # of a bound: finer than a plot can show
_ROUNDING = 1e-12  # far above the relative error of these float64 sums


def proven_bound(tables: Tables, prices: np.ndarray, load_prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Costs and loads, in the tables' units, such that every feasible solution is no better than one pair.

    `prices` is (G, m), by rising cap, and `load_prices` is (m,). Both results are empty if nothing is feasible.
    """
    capacity, resource = tables.capacity.astype(float), tables.resource.astype(float)
    fits = tables.resource <= tables.capacity[:, None]
    if not fits.any(axis=0).all():
        return np.zeros(0), np.zeros(0)
    barred = np.where(fits, 0, np.inf)

    load_prices = load_prices.astype(float)
    total = (barred + load_prices[:, None] * resource).min(axis=0).sum() * (1 - _ROUNDING)
    lowest = np.ceil(max(least_load(load_prices, capacity, total), (barred + resource).min(axis=0).max()))
    highest = capacity.max()
    if lowest > highest:
        return np.zeros(0), np.zeros(0)

    if highest - lowest < _MAX_POINTS:
        caps = np.arange(lowest, highest + 1)
    else:
        caps = np.unique(lowest + np.round((highest - lowest) * np.linspace(0, 1, _MAX_POINTS) ** 2))
    limits = np.minimum(capacity, caps[:, None])
    prices = prices.astype(float)
    cost = tables.cost + barred
    least = np.zeros(len(caps))
    for row in np.concatenate([prices, (prices[1:] + prices[:-1]) / 2]):
        total = (cost + row[:, None] * resource).min(axis=0).sum() * (1 - _ROUNDING)
        least = np.maximum(least, np.ceil(total - (limits * row).sum(axis=1)))
    # The bound at a cap covers every load down to the cap before it.
    loads = np.concatenate([caps[:1], caps[:-1] + 1])
    possible = least <= np.where(fits, tables.cost, 0).max(axis=0).sum()
    return least[possible], loads[possible]
