"""What any prices on the rows prove about a region. It holds however wrong the prices are, and allows for rounding."""

from typing import NamedTuple

import numpy as np

from .whole_model import Part

# Relative, for each term. A float64 step loses up to 2**-53, and the rest covers the sums that spend the room later.
_ROUNDING = 2.0**-49
_LEAST_PRICE = 1e-100  # of the largest. Smaller ones are dropped, so that no product underflows


class Priced(NamedTuple):
    """In any solution of the region, the losses of its steps and the prices of its rows' slack fit in the room."""

    prices: np.ndarray  # (R,) positive for a row's high limit, and negative for its low one
    costs: np.ndarray  # (N,) reduced costs: a variable loses the size of this for each step from its better bound
    room: float  # if it is negative, the region is empty

    def narrowed(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The (N,) bounds that the room leaves."""
        losses, span = np.abs(self.costs), high - low
        held = losses * span > self.room
        span[held] = np.minimum(span[held], (self.room / losses[held]).astype(np.int64))
        return np.where(self.costs < 0, high - span, low), np.where(self.costs < 0, high, low + span)


def priced(part: Part, prices: np.ndarray, low: np.ndarray, high: np.ndarray, corner: np.ndarray) -> Priced:
    """For the solutions under the (k,) corner and within the (N,) bounds."""
    limits = part.limits_under(corner)
    if (limits < part.row_low).any():
        return Priced(np.zeros(len(prices)), np.zeros(len(low)), -1.0)
    largest = np.abs(prices).max()
    prices = prices / largest if 0 < largest < np.inf else np.zeros(len(prices))
    prices[np.abs(prices) < _LEAST_PRICE] = 0
    prices[-part.objectives :] = np.maximum(prices[-part.objectives :], 0)
    costs = part.by_column @ prices
    paid = (prices * np.where(prices > 0, limits, part.row_low)).sum()
    gross = (np.abs(prices) * (part.most - part.least + 1)).sum()
    error = _ROUNDING * (sum(part.matrix.shape) + part.objectives) * gross
    return Priced(prices, costs, float(paid - (costs * np.where(costs < 0, high, low)).sum() + error))


def rooms(part: Part, own: Priced, corner: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """(B,) the room under each of (B, k) other corners, at the prices that `own` has under its `corner`."""
    return own.room + ((corners - corner) * own.prices[-part.objectives :]).sum(axis=1)
