"""The host's archive of non-dominated solutions."""

from typing import Any, Self

import numpy as np

from ..problem import Points
from ..spread import front_rows, spread

_LEAST_OFFER = 16  # points that any offer counts as, so that a trickle is merged too
# Offers are merged once they are one point in this many of the archive. By the number of objectives, since with more
# of them more offers are new; and so they are with real variables.
_POINTS_PER_OFFER = {1: 16, 2: 16, 3: 16, 4: 6, 5: 6}
_LEAST_POINTS_PER_OFFER = 2
_GOLDEN_SHARE = 0.6180339887  # shifts by its multiples spread most evenly


def worth_keeping(points: Points, wanted: np.ndarray) -> np.ndarray:
    """The wanted rows, less those that cannot matter: a front's worth of the feasible, or else the nearest miss."""
    usable = wanted & np.isfinite(points.scores).all(axis=1) & ~np.isnan(points.violation)
    if len(feasible := np.flatnonzero(usable & (points.violation <= 0))):
        return np.sort(feasible[front_rows(points.scores[feasible])])
    rows = np.flatnonzero(usable)
    return rows[[points.violation[rows].argmin()]] if len(rows) else rows


def pruned(points: Points) -> Points:
    rows = worth_keeping(points, np.ones(len(points.scores), bool))
    return Points(*(array[rows] for array in points))


class Archive:
    """The feasible, non-dominated points so far, sorted; or while there are none, the least violating.

    With a `capacity`, the extremes and an even spread are kept. A merge costs as much as the archive is long, so
    offers to a long one wait until they are a fixed share of it.
    """

    def __init__(self, first: Points, capacity: int | None = None) -> None:
        self.capacity = capacity
        self.solutions: np.ndarray = first.solutions[:0]
        self.scores: np.ndarray = first.scores[:0]
        self.least_violating: np.ndarray | None = None
        self._least_violation = np.inf
        self._waiting: list[tuple[np.ndarray, np.ndarray]] = []
        self._offered = 0
        usual = _POINTS_PER_OFFER.get(self.scores.shape[1], _LEAST_POINTS_PER_OFFER)
        self._points_per_offer = _LEAST_POINTS_PER_OFFER if self.solutions.dtype.kind == "f" else usual
        self.add(first)

    def __len__(self) -> int:
        return len(self.scores)

    def add(self, points: Points, count: int = 0) -> bool:
        """Offer points, which may be the pick of `count`, and say whether the archive changed."""
        usable = np.isfinite(points.scores).all(axis=1) & ~np.isnan(points.violation)
        feasible = np.flatnonzero(usable & (points.violation <= 0))
        if len(feasible) == 0:
            return not len(self) and self._note_violation(points, usable)
        self.least_violating = None
        self._waiting.append((points.solutions[feasible], points.scores[feasible]))
        self._offered += max(len(usable), count, _LEAST_OFFER)
        return self._offered * self._points_per_offer >= len(self) and self.merge()

    def merge(self) -> bool:
        """Take in the offers that wait, and say whether the archive changed."""
        if not self._waiting:
            return False
        offered, offered_scores = (np.concatenate(part) for part in zip(*self._waiting, strict=True))
        self._waiting, self._offered = [], 0
        scores = np.concatenate([self.scores, offered_scores])
        rows = front_rows(scores)
        if self.capacity is not None:
            rows = rows[spread(scores[rows], self.capacity)]
        if (rows < len(self)).all():
            return False
        self.solutions, self.scores = np.concatenate([self.solutions, offered])[rows], scores[rows]
        return True

    def _note_violation(self, points: Points, usable: np.ndarray) -> bool:
        violation = np.where(usable, points.violation, np.inf)
        if violation.min(initial=np.inf) >= self._least_violation:
            return False
        self._least_violation = violation.min()
        self.least_violating = points.solutions[violation.argmin()].copy()
        return True

    def news_in(self, points: Points) -> Points:
        """A part of the points that `add` treats like the whole. With two objectives, little that it would not keep."""
        points = pruned(points)
        if self.scores.shape[1] != 2 or not len(self) or not len(points.scores):
            return points
        before = np.searchsorted(self.scores[:, 0], points.scores[:, 0], side="right") - 1
        new = (before < 0) | (points.scores[:, 1] < self.scores[before, 1])
        new[0] |= not new.any()  # an offer counts toward the next merge only if it holds something
        return Points(*(array[new] for array in points))

    def held(self) -> np.ndarray:
        """(S, n) every solution in it, those that wait included; or the least violating one."""
        if self.least_violating is not None:
            return self.least_violating[None]
        return np.concatenate([self.solutions, *(solutions for solutions, _ in self._waiting)])

    def snapshot(self) -> dict[str, Any]:
        held = {"solutions": self.solutions, "scores": self.scores, "waiting": self._waiting, "offered": self._offered}
        return held | {"least_violating": self.least_violating, "least_violation": np.asarray(self._least_violation)}

    @classmethod
    def restored(cls, saved: dict[str, Any], capacity: int | None) -> Self:
        archive = cls(Points(saved["solutions"][:0], saved["scores"][:0], np.zeros(0)), capacity)
        archive.solutions, archive.scores = saved["solutions"].copy(), saved["scores"].copy()
        archive._waiting = [(solutions.copy(), scores.copy()) for solutions, scores in saved["waiting"]]
        archive._offered, archive._least_violation = saved["offered"], saved["least_violation"].item()
        archive.least_violating = None if saved["least_violating"] is None else saved["least_violating"].copy()
        return archive

    def sample(self, count: int, turn: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """The solutions and scores of at most `count` points, evenly spaced in order, with each objective's best.

        Successive turns give different points.
        """
        if len(self) <= count:
            return self.solutions, self.scores
        best = self.scores.argmin(axis=0)
        spaced = np.arange(count - len(best)) + turn * _GOLDEN_SHARE % 1
        rows = np.union1d(best, (spaced * len(self) / len(spaced)).astype(int))
        return self.solutions[rows], self.scores[rows]
