"""Regions of the scores, each the box of all that lies at or under a corner."""

import numpy as np

from .whole_model import exact_front_rows

_CUT_WORK, _SCAN_WORK, _COPY_WORK = 60, 0.004, 0.3  # of a cut, of each number that it scans, and of each that it sorts


def under(points: np.ndarray, corner: np.ndarray) -> np.ndarray:
    """(P,) which of the (P, k) points lie in the box."""
    inside = points[:, 0] <= corner[0]
    for axis in range(1, len(corner)):
        inside &= points[:, axis] <= corner[axis]
    return inside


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
        hit = (self.corners > edge).all(axis=1) if len(self) < 2**7 else self._beyond(edge)
        self.work += _SCAN_WORK * self.corners.size + _CUT_WORK / 10
        if not hit.any():
            return
        copies = np.where(np.eye(len(edge), dtype=bool)[:, None], edge, self.corners[hit]).reshape(-1, len(edge))
        self.keep(~hit)
        others = np.concatenate([self.corners, self.settled])
        self.add(copies[under(-copies, -self.floor)], others[under(-others, -edge)])
        self.work += _CUT_WORK + _SCAN_WORK * others.size * 4

    def add(self, corners: np.ndarray, others: np.ndarray) -> None:
        """Open those of the boxes that lie neither in each other nor in any of the `others`."""
        rows = exact_front_rows(-np.concatenate([others, corners])) - len(others)
        self.corners = np.concatenate([self.corners, corners[rows[rows >= 0]]])
        self.failures = np.append(self.failures, np.zeros((rows >= 0).sum(), int))
        self.work += _COPY_WORK * (others.size + corners.size)

    def _beyond(self, edge: np.ndarray) -> np.ndarray:
        return np.logical_and.reduce([column > limit for column, limit in zip(self.corners.T, edge, strict=True)])


def neighbourhoods(corners: np.ndarray, count: int) -> list[np.ndarray]:
    """The rows of the (B, k) corners, in up to `count` groups of about equal size that each lie close together."""
    ranks = corners.argsort(axis=0, kind="stable").argsort(axis=0)
    groups = [np.arange(len(corners))]
    while len(groups) < min(count, len(corners)):
        rows = groups.pop(int(np.argmax([len(group) for group in groups])))
        along = ranks[rows, np.ptp(ranks[rows], axis=0).argmax()]
        groups += np.array_split(rows[along.argsort()], 2)
    return groups
