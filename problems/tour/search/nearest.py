"""Each place's likeliest neighbours under some weightings of the costs, which the host finds once for a run.

Plain nearness misleads: every tour must also reach the remote places, and may use a central one only once. So each
place has a price, as in the dual of the assignment problem, and neighbours are ranked by their cost less the prices.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from eojax.algorithms.guided.models.directions import even_shares

_KEPT = 6  # neighbours of each place; with more, the search is slower and no better
FULL_LISTS = _KEPT + 1  # the fewest places that give each so many
_PRICED = 32  # neighbours from which the prices are found
_PRICE_ROUNDS = 12  # more hardly change the ranks
_MOST_WEIGHTINGS = 32  # between the ends; the ranks then differ little from one to the next
_MOST_WORK = 2**25  # weightings x legs: about half a second
_MOST_SOLVING_WORK = 2**30  # weightings x places cubed: about a second at worst
_THREADS = 2  # each holds a few matrices of its own
_ROUNDING = 1e-6  # relative, of a float32


class Nearest(NamedTuple):
    """Side 0 has the places that a leg goes to. If the way back differs, side 1 has those that a leg comes from."""

    units: Any  # (k,) about the score of a short leg
    shares: Any  # (G, k) of each weighting, in those units
    places: Any  # (G, sides, N, width) int16


def _shares(size: int, objectives: int) -> np.ndarray:
    if objectives == 1:
        return np.ones((1, 1))
    between = int(np.clip(_MOST_WORK // size**2, 1, _MOST_WEIGHTINGS))
    return np.concatenate([np.eye(objectives), even_shares(objectives, between)])


def blank_nearest(size: int, objectives: int, symmetric: bool) -> Nearest:
    shares = _shares(size, objectives)
    places = np.zeros((len(shares), 2 - symmetric, size, max(min(_KEPT, size - 1), 1)), np.int16)
    return Nearest(np.ones(objectives), shares, places)


def find_nearest(legs: np.ndarray, symmetric: bool, room: int) -> Nearest:
    """From (n, n, k) counts, for tours that are padded to `room` places."""
    size, _, objectives = legs.shape
    nearest = blank_nearest(room, objectives, symmetric)
    if size == 1:
        return nearest
    matrices = np.ascontiguousarray(legs.transpose(2, 0, 1), np.float32)
    solving = len(nearest.shares) * size**3 <= _MOST_SOLVING_WORK

    def fill(shares: np.ndarray, places: np.ndarray) -> None:
        costs = np.einsum("k,kij->ij", (shares / units).astype(np.float32), matrices)
        places[:, :size] = _ranked(costs, symmetric, solving)[:, :, : places.shape[-1]]

    with ThreadPoolExecutor(_THREADS) as pool:
        units = np.array([*pool.map(_unit, matrices)])
        list(pool.map(fill, nearest.shares, nearest.places))
    return nearest._replace(units=units)


def _least(costs: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The (n, count) columns of each row's least costs off the diagonal, in no order, and those costs."""
    np.fill_diagonal(costs, np.inf)
    count = min(count, len(costs) - 1)
    columns = np.argpartition(costs, count - 1, axis=1)[:, :count]
    return columns, np.take_along_axis(costs, columns, axis=1)


def _unit(matrix: np.ndarray) -> float:
    """How much a place's near neighbours differ. A huge cost that stands for a barred leg must not count."""
    costs = _least(matrix.copy(), _PRICED)[1]
    above = costs - costs.min(axis=1, keepdims=True)
    return float(np.quantile(above[above > 0], 0.25)) if above.any() else 1.0


def _rough_prices(costs: np.ndarray) -> list[np.ndarray]:
    """(n,) the least cost of leaving each place, and the least that entering it costs above those."""
    leaving = costs.min(axis=1)
    return [leaving, (costs - leaving[:, None]).min(axis=0)]


def assignment_prices(costs: np.ndarray) -> list[np.ndarray]:
    """(n,) prices for leaving and for entering. No leg costs less than its two, and the best assignment's no more."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and symmetric costs do without it

    rows, following = linear_sum_assignment(costs)
    chosen, entering = costs[rows, following], costs.min(axis=0)
    tolerance = _ROUNDING * np.abs(chosen)[following.argsort()]
    for _ in range(len(costs)):
        leaving = chosen - entering[following]
        entering, before = np.minimum(entering, (costs - leaving[:, None]).min(axis=0)), entering
        if (before - entering <= tolerance).all():
            break
    return [leaving, entering]


def _ranked(costs: np.ndarray, symmetric: bool, solving: bool) -> np.ndarray:
    """(sides, n, width) neighbours, best first. A price settles between the last leg that is needed and the next.

    That can take hundreds of rounds if the way back differs, so then they may start from `solving` the assignment.
    """
    prices = [np.zeros(len(costs), np.float32) for _ in range(2 - symmetric)]
    matrices = [costs] if symmetric else [costs, costs.T]
    if not symmetric:  # a place that is dear from everywhere would be on no list
        np.fill_diagonal(costs, np.inf)
        prices = assignment_prices(costs) if solving else _rough_prices(costs)
    sides = []
    for matrix, others in zip(matrices, prices[::-1], strict=True):
        columns, reduced = _least(matrix - others[None], _PRICED)
        sides.append((columns, reduced + others[columns]))
    needed = 1 + symmetric
    for _ in range(_PRICE_ROUNDS * (len(costs) > needed + 1)):
        for (columns, near), own, others in zip(sides, prices, prices[::-1], strict=True):
            own += (np.sort(near - others[columns], axis=1)[:, needed - 1 : needed + 1].mean(axis=1) - own) / 2
    ranked = [
        np.take_along_axis(columns, (near - others[columns]).argsort(axis=1), axis=1)
        for (columns, near), others in zip(sides, prices[::-1], strict=True)
    ]
    return np.stack(ranked)
