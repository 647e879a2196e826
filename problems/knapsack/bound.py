"""The Lagrangian bound, recomputed on the host in 64 bits. It holds for any prices, however they were found."""

import numpy as np

from eojax.proof.half_spaces import bounding_points

from .tables import Tables

_ROUNDING = 1e-11  # far above the relative error of these float64 sums


def proven_bound(tables: Tables, directions: np.ndarray, prices: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """(points, k) profits, in the tables' units, such that every feasible selection is no better than one point.

    Each of the (G, k) `directions`, with its (G, m) prices, limits a weighted sum of the profits. The (G, n) `starts`
    only say where the front is.
    """
    count = tables.objectives
    rows = tables.items[:, tables.fits].astype(float)
    profit, weight = -rows[:count], rows[count:]
    shares, prices = directions / tables.units[:count].astype(float), prices / tables.units[count:].astype(float)
    worth = shares @ profit
    limits = np.maximum(worth - prices @ weight, 0).sum(axis=1) + prices @ tables.capacity
    limits = np.minimum(limits, np.maximum(worth, 0).sum(axis=1))
    limits += _ROUNDING * (limits + shares @ np.abs(profit).sum(axis=1))

    alone = directions.argmax(axis=0)
    highest = np.floor(limits[alone] / shares[alone, np.arange(count)])
    lowest = np.minimum(profit, 0).sum(axis=1)
    found = (starts[:, tables.fits] @ profit.T).min(axis=0)
    return bounding_points(shares, limits, lowest, found, highest)
