"""How far from optimal a front can be at most, given its proven bound."""

from dataclasses import dataclass

import moocore
import numpy as np

from ..spread import spread

# Hypervolume is slow in many dimensions. Part of a front has less of it, so the limit still holds.
_MOST_MEASURED = {4: 20_000, 5: 2000, 6: 300, 7: 120, 8: 70}
_CORNER_MARGIN = 0.1  # of each range: the usual choice, with which the ends of a front count too


@dataclass(frozen=True)
class Gap:
    """Proven limits on what a better front could gain. The true gaps are usually much smaller.

    Attributes:
        hypervolume: the share of the best possible hypervolume that may be missing.
        reference: that hypervolume's corner: the front's worst values, moved out by a tenth of the range.
        best_possible: the limit on each objective alone.
        extremes: how far the best found of each objective may be from that limit, as a share of it.
    """

    hypervolume: float
    reference: tuple[float, ...]
    best_possible: tuple[float, ...]
    extremes: tuple[float, ...]

    @property
    def optimal(self) -> bool:
        """Whether the front is proven exact."""
        return self.hypervolume == 0 and not any(self.extremes)


def proven_gap(objectives: np.ndarray, bound: np.ndarray | None, signs: np.ndarray) -> Gap | None:
    """From a (P, k) front and its (B, k) bound, which the (k,) `signs` turn into values to minimise."""
    if bound is None or not len(bound) or not len(objectives):
        return None
    front, bound = objectives * signs, bound * signs
    ideal, best = bound.min(axis=0), front.min(axis=0)
    span = front.max(axis=0) - ideal
    span = np.where(span > 0, span, 1)
    corner = (front.max(axis=0) - ideal) / span + _CORNER_MARGIN
    front = front[spread(front, _MOST_MEASURED.get(len(signs), len(front)))]
    found, possible = (moocore.hypervolume((points - ideal) / span, ref=corner) for points in (front, bound))
    with np.errstate(divide="ignore", invalid="ignore"):
        extremes = np.where(best > ideal, (best - ideal) / np.abs(ideal), 0)
    return Gap(
        hypervolume=max(1 - found / possible, 0.0),
        reference=tuple(((ideal + corner * span) * signs).tolist()),
        best_possible=tuple((ideal * signs).tolist()),
        extremes=tuple(extremes.tolist()),
    )
