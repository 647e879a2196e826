"""Regions of the scores, each the box of all that lies at or under a corner."""

import numpy as np

from .whole_model import exact_front_rows

_LOOK_WORK, _CUT_WORK = 6, 60  # of looking for the boxes that a cut meets, and of cutting them
_SCAN_WORK, _KEEP_WORK, _SORT_WORK = 0.004, 0.016, 0.3  # for each number that is scanned, moved and sorted


def under(points: np.ndarray, corner: np.ndarray) -> np.ndarray:
    """(P,) which of the (P, k) points lie in the box."""
    return _in_every_score(np.less_equal, points, corner)


def _in_every_score(compare: np.ufunc, points: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Column by column, since NumPy is slow to reduce along a short last axis."""
    holds = compare(points[:, 0], limits[0])
    for axis in range(1, len(limits)):
        holds &= compare(points[:, axis], limits[axis])
    return holds


class Boxes:
    """The open boxes, with the number of times that each has resisted, and those that are settled.

    A box is *settled* once every feasible solution in it is equalled or dominated by one that has been found.
    """

    def __init__(self, corners: np.ndarray, failures: np.ndarray, settled: np.ndarray, floor: np.ndarray) -> None:
        self.corners, self.failures, self.settled = corners, failures, settled  # (B, k), (B,) and (S, k)
        self.floor = floor  # (k,) which no score lies below
        self.work = 0.0

    def __len__(self) -> int:
        return len(self.corners)

    def keep(self, rows: np.ndarray) -> None:
        self.corners, self.failures = self.corners[rows], self.failures[rows]

    def settle(self, corners: np.ndarray) -> None:
        self.settled = np.concatenate([self.settled, corners])
        for corner in corners:
            self.keep(~under(self.corners, corner))

    def cut(self, edge: np.ndarray) -> None:
        """Take out all that lies beyond the (k,) edge in every score. A box that reaches there becomes up to k."""
        hit = _in_every_score(np.greater, self.corners, edge)
        self.work += _LOOK_WORK + _SCAN_WORK * self.corners.size
        if not hit.any():
            return
        copies = np.where(np.eye(len(edge), dtype=bool)[:, None], edge, self.corners[hit]).reshape(-1, len(edge))
        self.keep(~hit)
        others = np.concatenate([self.corners, self.settled])
        # Only a box that reaches the edge in every score can hold a copy.
        self._add(copies[(copies >= self.floor).all(axis=1)], others[_in_every_score(np.greater_equal, others, edge)])
        self.work += _CUT_WORK + _KEEP_WORK * others.size

    def _add(self, corners: np.ndarray, others: np.ndarray) -> None:
        """Open those of the boxes that lie neither in each other nor in any of the `others`."""
        rows = exact_front_rows(-np.concatenate([others, corners])) - len(others)
        self.corners = np.concatenate([self.corners, corners[rows[rows >= 0]]])
        self.failures = np.append(self.failures, np.zeros((rows >= 0).sum(), int))
        self.work += _SORT_WORK * (others.size + corners.size)


def neighbourhoods(corners: np.ndarray, count: int) -> list[np.ndarray]:
    """The rows of the (B, k) corners, in up to `count` groups of about equal size that each lie close together."""
    ranks = corners.argsort(axis=0, kind="stable").argsort(axis=0)
    groups = [np.arange(len(corners))]
    while len(groups) < min(count, len(corners)):
        rows = groups.pop(int(np.argmax([len(group) for group in groups])))
        along = ranks[rows, np.ptp(ranks[rows], axis=0).argmax()]
        groups += np.array_split(rows[along.argsort()], 2)
    return groups
