"""Turning proven limits on weighted sums of the objectives into the points of a bound."""

import numpy as np

_CELLS_PER_OBJECTIVE = (1, 2048, 64, 16, 6, 3, 2, 2)  # for one to eight objectives


def bounding_points(
    weights: np.ndarray, limits: np.ndarray, lowest: np.ndarray, usual: np.ndarray, highest: np.ndarray
) -> np.ndarray:
    """(points, k) whole profits, such that whole profits within all the limits are no better than one of the points.

    Each row of the (G, k) `weights` gives a sum that is at most its entry of the (G,) `limits`, and every profit lies
    from the (k,) `lowest` to `highest`. All objectives but the last are cut into cells, and a cell's point has the most
    that the limits leave for the last. The front's `usual` low ends only say where the cells should be finest.
    """
    cells = _CELLS_PER_OBJECTIVE[len(lowest) - 1]
    tops = [
        np.unique(np.linspace(min(low, high), high, cells + 1)[1:].round())
        for low, high in zip(usual, highest, strict=True)
    ]
    bottoms = [np.append(low, top[:-1] + 1) for low, top in zip(lowest, tops, strict=True)]
    top, bottom = (_grid(edges[:-1]) for edges in (tops, bottoms))
    left = limits - bottom @ weights[:, :-1].T
    with np.errstate(divide="ignore", invalid="ignore"):
        last = np.where(weights[:, -1] > 0, left / weights[:, -1], np.where(left >= 0, np.inf, -np.inf))
    last = np.minimum(np.floor(last.min(axis=1)), highest[-1])
    return np.column_stack([top, last])[last >= lowest[-1]]


def _grid(edges: list[np.ndarray]) -> np.ndarray:
    """(cells, len(edges)) every choice of one value from each."""
    return np.stack(np.meshgrid(*edges), axis=-1).reshape(-1, len(edges)) if edges else np.zeros((1, 0))
