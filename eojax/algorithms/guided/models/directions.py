"""The directions in which the relaxation is solved: weightings of the scores that spread along its front."""

import numpy as np

_FEW, _MANY = 32, 96  # for two objectives, and for more: their prices then differ little from one to the next
_MOST_ENTRIES = 2**20  # directions x entries, which bounds the memory and the solver's time
_LEAST_BETWEEN = 4  # directions besides the ends, however large the model
_LEAN = 0.7  # a Dirichlet concentration: under 1, so that enough directions lie near the front's edges
END_SHARE = 1e-3  # of the other scores, at an end of the front: its plan is then not needlessly poor in them


def direction_count(objectives: int, entries: int) -> int:
    """Each objective alone and nearly alone, and directions between."""
    between = min(_FEW if objectives == 2 else _MANY, max(_MOST_ENTRIES // entries - 2 * objectives, 0))
    return 1 if objectives == 1 else 2 * objectives + max(between, _LEAST_BETWEEN)


def rough_units(costs: np.ndarray, extents: np.ndarray) -> np.ndarray:
    """(k, N) costs and the (N,) widths of the bounds -> (k,) amounts of the scores that count about the same."""
    return np.maximum(np.abs(costs) @ extents, 1)


def spans(ends: np.ndarray, rough: np.ndarray) -> np.ndarray:
    """(k, k) scores at the front's ends -> (k,) its extent. A score that is the same at all gets a like amount."""
    extent = np.ptp(ends, axis=0)
    flat = extent < np.maximum(0.5, rough * 1e-12)
    return np.where(flat, rough * (1.0 if flat.all() else (extent / rough).max()), extent)


def even_shares(objectives: int, count: int) -> np.ndarray:
    """(count, k) positive shares that sum to 1, in an order in which neighbours are near each other."""
    if objectives == 2:
        share = (np.arange(count) + 0.5) / count
        return np.column_stack([share, 1 - share])
    shares = np.random.default_rng(0).dirichlet(np.full(objectives, _LEAN), count) + END_SHARE
    left, order = np.ones(count, bool), [0]
    for _ in range(count - 1):
        left[order[-1]] = False
        order.append(int(np.where(left, np.abs(shares - shares[order[-1]]).sum(axis=1), np.inf).argmin()))
    return (shares / shares.sum(axis=1, keepdims=True))[order]
