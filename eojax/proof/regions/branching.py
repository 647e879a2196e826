"""Branch and bound in one region, in which every decision to prune is exact or safely rounded."""

from typing import NamedTuple

import numpy as np

from .boxes import under
from .effort import Effort
from .forecast import forecast
from .listing import listed
from .pricing import Priced, priced
from .relaxed import Relaxed
from .whole_model import Finds, Part

LISTING_WORK = 8000  # a listing that is forecast to cost less takes the place of more branching
OVERRUN = 3  # times its forecast or allowance: a listing is worth nothing until it ends
_WHOLE = 1e-6  # a value this near a whole number is worth rounding and checking

Bounds = tuple[np.ndarray, np.ndarray]  # (N,) low and high


class Outcome(NamedTuple):
    finds: Finds
    settled: np.ndarray  # (S, k) corners


def branch(part: Part, corner: np.ndarray, effort: Effort) -> Outcome:
    """Each find shrinks the region so as to leave it out. What remains is settled, unless the work runs out first."""
    relaxed, finds = Relaxed(part, effort), [part.model.nothing()]
    nodes: list[Bounds] = [(np.zeros(len(part.span), np.int64), part.span)]
    while nodes and effort.left > 0:
        low, high = nodes.pop()
        advice = relaxed.advice(low, high, corner)
        own = priced(part, advice.prices, low, high, corner)
        if own.room < 0:
            continue
        low, high = own.narrowed(low, high)
        free, found = (low < high) & ~part.real, None
        if not free.any():
            found = part.model.checked(part.values(low[None]))
        elif forecast(part, own, high - low, np.array([own.room]))[0] <= LISTING_WORK:
            found = listed(part, own, low, high, corner, effort, OVERRUN * LISTING_WORK)
        if found is None:
            values = np.clip((low + high) / 2 if advice.values is None else np.nan_to_num(advice.values), low, high)
            apart = np.abs(values - np.rint(values)) * free
            if apart.max() > _WHOLE and advice.values is not None:
                at = int((apart * _weights(part, own)).argmax())
                nodes += _halves(low, high, at, int(values[at]), up_first=values[at] % 1 > 0.5)
                continue
            nearest = np.clip(np.rint(values).astype(np.int64), low, high)
            found = part.model.checked(part.values(nearest[None]))
            if under(found.scores, corner).any():
                nodes.append((low, high))
            else:
                at = _culprit(part, nearest, (high - low) * free, corner)
                middle = int(low[at] + (high[at] - low[at]) // 2)
                nodes += _halves(low, high, at, middle, up_first=nearest[at] > middle)
        finds.append(found)
        for scores in found.scores:
            if (scores <= corner).all():
                axis = ((corner - scores + 1) / relaxed.scale[-len(corner) :]).argmax()
                corner = np.where(np.arange(len(corner)) == axis, scores - 1, corner)
    return Outcome(Finds.joined(*finds).front(), corner[None][: not nodes])


def _weights(part: Part, own: Priced) -> np.ndarray:
    """(N,) how much each variable weighs at these prices. Fixing a heavy one moves the bound most."""
    weights = part.sizes_by_column @ np.abs(own.prices)
    return weights + (weights.max() or 1.0) * _WHOLE


def _culprit(part: Part, values: np.ndarray, span: np.ndarray, corner: np.ndarray) -> int:
    """The variable with the most sway over the rows that the (N,) values break by too little for HiGHS to see."""
    sums = part.matrix @ values
    broken = (sums < part.row_low) | (sums > part.limits_under(corner))
    return int(((part.sizes_by_column @ broken + _WHOLE) * span).argmax())


def _halves(low: np.ndarray, high: np.ndarray, at: int, last: int, up_first: bool) -> list[Bounds]:
    """The bounds with one variable up to `last`, and beyond it. The half to search first comes last."""
    raised, lowered = low.copy(), high.copy()
    lowered[at] = min(max(last, low[at]), high[at] - 1)
    raised[at] = lowered[at] + 1
    return [(low, lowered), (raised, high)][:: 1 if up_first else -1]
