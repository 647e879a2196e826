"""Telling in advance how long a listing will take. A wrong forecast costs only time."""

import numpy as np

from .listing import CHECK_WORK, LEVEL_WORK, can_list
from .pricing import Priced
from .whole_model import Part

_CELL_WORK = 3e-5  # for each number of each solution that `most_listed` counts. The rows stop most of them early
_MOST_VARIABLES = 400  # with more, the steps alone cost more than branching would
_RATES = 2.0 ** np.arange(-4, 6, 0.75)[:, None]  # tried in `most_listed`, for each of the least room
_LEAST_DECAY, _LARGEST_POWER = 1e-30, 100  # which keep its exponentials from dividing by 0 and from overflowing


def most_listed(part: Part, own: Priced, span: np.ndarray, rooms: np.ndarray) -> np.ndarray:
    """(B,) limits on the number of solutions whose losses fit in each room, if the variables may take (N,) steps.

    At any rate r, they number at most exp(r room) times the sum of exp(-r loss) over all the solutions.
    """
    losses = np.abs(own.costs)
    free = (span > 0) & ~part.real & (losses <= rooms.max())
    if (free & (losses <= rooms.min())).sum() > _MOST_VARIABLES or not can_list(part):
        return np.full(len(rooms), np.inf)
    values, rates = span[free] + 1.0, _RATES / (rooms.min() or 1.0)
    decay = np.maximum(rates * losses[free], _LEAST_DECAY)
    sums = np.log(np.expm1(-decay * values) / np.expm1(-decay)).sum(axis=1, keepdims=True)
    return np.exp(np.minimum((sums + rates * rooms).min(axis=0), min(np.log(values).sum(), _LARGEST_POWER)))


def forecast(part: Part, own: Priced, span: np.ndarray, rooms: np.ndarray) -> np.ndarray:
    """(B,) about the work of a listing in each room, none of which is much larger than its own."""
    each = _CELL_WORK * (part.matrix.shape[0] + 2) + CHECK_WORK * part.size * part.real.any()
    low, high = own.narrowed(np.zeros_like(span), span)
    return most_listed(part, own, span, rooms) * each + LEVEL_WORK * (high - low)[~part.real].sum(dtype=float)
