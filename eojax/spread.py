"""Choosing points: the non-dominated ones, an even spread of those, and how many a run keeps by default."""

import heapq

import moocore
import numpy as np

_MOST_DISTANCES = 2**22  # past this, farthest-point sampling takes too long
_MOST_POINTS = 100_000  # in a default archive: more would slow each merge, and nobody reads them
_MOST_COMPONENTS = 80_000_000  # over all its solutions, which bounds its memory
_LEAST_POINTS = 1000  # however long the solutions are
_MOST_SEEN_COMPONENTS = 2**23  # over a front that members see whole: it is copied at every exchange
_KEY_BITS = 60  # of a cell's Z-order key, below the marks for the first point and the extremes
_MOST_DEPTH = 16  # halvings of each axis: finer than any count that is asked for


def front_rows(scores: np.ndarray) -> np.ndarray:
    """The rows of the non-dominated (P, k) scores, in sorted order. Of equal points the first is kept."""
    order = np.lexsort(scores.T[::-1])
    kept = np.ones(len(order), bool)
    if scores.shape[1] <= 2:
        last = scores[order, -1]
        kept[1:] = last[1:] < np.minimum.accumulate(last)[:-1]
        return order[kept]
    ordered = scores[order]
    kept[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    return order[kept][moocore.is_nondominated(ordered[kept].astype(float))] if len(order) else order


def spread(scores: np.ndarray, count: int) -> np.ndarray:
    """Sorted rows of at most `count` points of a sorted (P, k) front: its extremes, and an even spread."""
    if len(scores) <= count:
        return np.arange(len(scores))
    points = scores - scores.min(axis=0)
    points = points / np.maximum(points.max(axis=0), np.finfo(float).tiny)
    if scores.shape[1] == 2 and count >= 2:
        return _thin_curve(points.sum(axis=1) - 2 * points[:, 1], count)
    chosen = list(dict.fromkeys(points.argmin(axis=0).tolist()))[:count]
    if count * len(points) > _MOST_DISTANCES:
        return _thin_by_cells(points, chosen, count)
    distance = np.min([np.square(points - points[row]).sum(axis=1) for row in chosen], axis=0)
    while len(chosen) < count:
        distance[chosen] = -1
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, np.square(points - points[chosen[-1]]).sum(axis=1))
    return np.sort(chosen)


def _thin_by_cells(points: np.ndarray, extremes: list[int], count: int) -> np.ndarray:
    """Keep a point in each cell of the finest grid that `count` allows. `points` is (P, k), from 0 to 1.

    In Z-order a cell's points are consecutive, and the larger the cell that a point opens, the higher the first bit
    in which it differs from the point before.
    """
    depth = min(_KEY_BITS // points.shape[1], _MOST_DEPTH)
    cells = (points.T * (2**depth - 1)).astype(np.int64)
    keys = np.zeros(len(points), np.int64)
    for level in reversed(range(depth)):
        for axis in cells:
            keys = keys << 1 | axis >> level & 1
    order = np.argsort(keys, kind="stable")
    opens = np.full(len(points), 2**62)
    opens[order[1:]] = keys[order[1:]] ^ keys[order[:-1]]
    opens[extremes] = 2**62 + 1
    return np.sort(np.argsort(-opens, kind="stable")[:count])


def _thin_curve(along: np.ndarray, count: int) -> np.ndarray:
    """Drop the inner point with the closest neighbours until `count` remain. `along` is (P,) and rises."""
    place, size = along.tolist(), len(along)
    before, after = list(range(-1, size - 1)), list(range(1, size + 1))
    queue = [(place[row + 1] - place[row - 1], row) for row in range(1, size - 1)]
    heapq.heapify(queue)
    kept = np.ones(size, bool)
    while size > count:
        queued, row = heapq.heappop(queue)
        room = place[after[row]] - place[before[row]]
        if room > queued:
            heapq.heappush(queue, (room, row))
        else:
            after[before[row]], before[after[row]] = after[row], before[row]
            kept[row] = False
            size -= 1
    return np.flatnonzero(kept)


def default_capacity(objectives: int, size: int, continuous: bool = False) -> int | None:
    """With real variables or three objectives a front has no end, so it is capped; sooner if solutions are long."""
    most = min(_MOST_POINTS, max(_MOST_COMPONENTS // size, _LEAST_POINTS))
    return most if continuous or objectives > 2 else None


def long_front_capacity(size: int) -> int:
    """For a family whose front has many times more points than a solution has components."""
    return min(_MOST_POINTS, max(_MOST_SEEN_COMPONENTS // size, _LEAST_POINTS))
