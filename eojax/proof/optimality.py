"""What a proven bound says of a front: which points are optimal, and how far from optimal it can be at most."""

from dataclasses import dataclass

import moocore
import numpy as np

from ..spread import front_rows, spread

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


def _shared_rows(objectives: np.ndarray, bound: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, int]:
    """(P,) which points are among the non-dominated ones of the bound, and how many of those there are."""
    corners = {*map(tuple, bound[front_rows(bound * signs)].tolist())}
    return np.array([tuple(point) in corners for point in objectives.tolist()], bool), len(corners)


def proven_points(objectives: np.ndarray, bound: np.ndarray | None, signs: np.ndarray) -> np.ndarray:
    """(P,) whether each point of a (P, k) front is proven optimal."""
    return np.zeros(len(objectives), bool) if bound is None else _shared_rows(objectives, bound, signs)[0]


def is_exact(objectives: np.ndarray, bound: np.ndarray | None, signs: np.ndarray) -> bool:
    """Whether the front is its own bound. The points themselves are compared, as a hypervolume is rounded."""
    if bound is None:
        return False
    shared, corners = _shared_rows(objectives, bound, signs)
    return bool(shared.all()) and corners == len(objectives)


def _coarser(bound: np.ndarray, most: int) -> np.ndarray:
    """At most that many points that bound all that these (B, k) do: the best corners of groups of neighbours."""
    if len(bound) <= most:
        return bound
    if most == 1:
        return bound.min(axis=0, keepdims=True)
    halves = np.array_split(bound[np.argsort(bound[:, np.ptp(bound, axis=0).argmax()])], 2)
    return np.concatenate([_coarser(half, most // 2) for half in halves])


def _missing_share(front: np.ndarray, bound: np.ndarray, corner: np.ndarray) -> float:
    """Of the bound's hypervolume. It is above 0 even if rounding hides the difference."""
    if (most := _MOST_MEASURED.get(len(corner))) is not None:
        front, bound = front[spread(front, most)], _coarser(bound, 2 * most)
    found, possible = (moocore.hypervolume(points, ref=corner) for points in (front, bound))
    return max(1 - found / possible, np.finfo(float).eps.item())


def proven_gap(objectives: np.ndarray, bound: np.ndarray | None, signs: np.ndarray) -> Gap | None:
    """From a (P, k) front and its (B, k) bound, which the (k,) `signs` turn into values to minimise."""
    if bound is None or not len(bound) or not len(objectives):
        return None
    front, bound = objectives * signs, bound * signs
    ideal, best = bound.min(axis=0), front.min(axis=0)
    span = front.max(axis=0) - ideal
    span = np.where(span > 0, span, 1)
    corner = (front.max(axis=0) - ideal) / span + _CORNER_MARGIN
    exact = is_exact(front, bound, np.ones(len(signs)))
    missing = 0.0 if exact else _missing_share((front - ideal) / span, (bound - ideal) / span, corner)
    with np.errstate(divide="ignore", invalid="ignore"):
        extremes = np.where(best > ideal, (best - ideal) / np.abs(ideal), 0)
    return Gap(
        hypervolume=missing,
        reference=tuple(((ideal + corner * span) * signs).tolist()),
        best_possible=tuple((ideal * signs).tolist()),
        extremes=tuple(extremes.tolist()),
    )
