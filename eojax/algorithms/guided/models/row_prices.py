"""What the members know of the relaxation: for each direction its prices, reduced costs, start and scales."""

from typing import Any, NamedTuple

import numpy as np

from .directions import END_SHARE, direction_count, even_shares, rough_units, spans
from .first_order import solve_by_first_order
from .reduction import Reduced, entry_rows, per_row
from .relaxation import Relaxation, Solved, in_counts, least_sums, priced_costs, relaxation_of
from .simplex import Exhausted, Infeasible, solve_by_simplex
from .tables import Tables

NEIGHBOURS = 4  # of a direction; with two objectives, the one on each side twice
_MOST_SIMPLEX_ENTRIES = 100_000  # in a larger model the simplex method seldom finishes within its work
_ZERO = 1e-6  # of a typical cost: a smaller reduced cost is the solver's rounding
_LEAST_PRICED = 0.2  # of the columns; if fewer have a reduced cost, those say little about the size of a loss
_UNPRICED_LOSS = 0.3  # of a typical cost, which then stands in for it
_SWITCH_WEIGHT = 4  # times a row's typical entry: a column this heavy moves only along with several others
_PEAK_ROWS = 3  # in fewer, a step can mend the rows that lowering the column breaks
_PEAKS_HELD, _MOST_PEAK_CHANCE, _SWITCHES_HELD = 3.0, 0.97, 0.5  # in an episode, on average
_REACH_SHARE = 1 / 8  # of a peak's range along the front: the most that one launch shifts it


class Prices(NamedTuple):
    """G directions, over the columns and rows of `Tables`. Energy is a direction's weighted sum of the scores."""

    weights: Any  # (G, k) energy per count of each score
    prices: Any  # (G, M + 1) as in `Solved`
    reduced_costs: Any  # (G, N + 1) float32; for an option, what it costs over the best of its choice
    starts: Any  # (G, N + 1) float32: the relaxation's values, above the columns' low bounds
    floors: Any  # (G,) proven least energies
    losses: Any  # (G,) a typical small reduced cost
    neighbours: Any  # (G, NEIGHBOURS)
    spans: Any  # (k,) the extent of the relaxation's front
    hold_chance: Any  # (N + 1,) float32: that an episode shifts a lever and holds it; 0 for other columns
    log_reach: Any  # (N + 1,) float32: the logarithm of the longest such shift, in strides
    infeasible: Any  # () whether it is proven that nothing is feasible


def blank_prices(tables: Tables, count: int | None = None) -> Prices:
    """Of the right shapes, and nothing more; for that many directions, or as many as suit the tables."""
    (columns, objectives), rows = tables.costs.shape, len(tables.row_low)
    count = count or direction_count(objectives, tables.entries)
    per_column = np.zeros((count, columns), np.float32)
    return Prices(
        *(
            np.ones((count, objectives)),
            np.zeros((count, rows)),
            per_column,
            per_column,
            np.zeros(count),
            np.ones(count),
        ),
        *(np.zeros((count, NEIGHBOURS), np.int32), np.ones(objectives), per_column[0], per_column[0], np.False_),
    )


def find_prices(model: Reduced, tables: Tables, count: int | None = None) -> Prices:
    """For that many directions; by default, as many as `blank_prices` has."""
    count = count or direction_count(len(model.costs), tables.entries)
    relaxation = relaxation_of(model, tables.stride[:-1])
    least, most = model.extremes(model.matrix)
    infeasible = bool((np.maximum(model.row_low, least) > np.minimum(model.row_high, most)).any())
    try:
        solved = _unpriced(relaxation, count) if infeasible or not len(model.low) else _solved(relaxation, count)
    except Infeasible as evidence:
        solved, nothing = _unpriced(relaxation, count), np.zeros((1, len(model.costs)))
        ray = in_counts(relaxation, Solved(nothing, relaxation.low[None], evidence.args[0][None])).prices
        infeasible = bool(least_sums(model, nothing, ray)[0] > 0)
    solved = in_counts(relaxation, Solved(*(np.resize(part, (count, part.shape[1])) for part in solved)))
    return prices_from(model, tables, solved)._replace(infeasible=np.bool_(infeasible))


def _solved(relaxation: Relaxation, count: int) -> Solved:
    if relaxation.matrix.nnz + len(relaxation.low) <= _MOST_SIMPLEX_ENTRIES:
        try:
            return solve_by_simplex(relaxation, count)
        except Exhausted:
            pass
    return solve_by_first_order(relaxation, count)


def _unpriced(relaxation: Relaxation, count: int) -> Solved:
    objectives = len(relaxation.costs)
    shares = np.concatenate([np.eye(objectives), even_shares(objectives, count)])[:count]
    weights = shares / rough_units(relaxation.costs, relaxation.high - relaxation.low)
    return Solved(weights, np.tile(relaxation.low, (count, 1)), np.zeros((count, len(relaxation.row_low))))


def prices_from(model: Reduced, tables: Tables, solved: Solved) -> Prices:
    """From an answer in counts."""
    scores, stride, options = solved.values @ model.costs.T, tables.stride[:-1], model.options
    extents = spans(scores[scores.argmin(axis=0)], rough_units(model.costs, (model.high - model.low).astype(float)))
    total = (solved.weights @ extents)[:, None]
    weights, prices = solved.weights / total, solved.prices / total
    reduced = priced_costs(model, weights, prices) * stride
    best = np.minimum.reduceat(reduced[:, :options], model.choice_starts[:-1], axis=1)
    reduced[:, :options] -= best[:, tables.choice[:options]]
    used = (solved.values > model.low + 0.01 * stride).sum(axis=1)
    typical = [_typical(np.abs(row @ model.costs) * stride) for row in np.maximum(weights, END_SHARE**2 / extents)]
    hold_chance, reach = _levers(model, tables, solved.values)

    def ended(array: np.ndarray, dtype: Any = np.float32) -> np.ndarray:
        return np.pad(array.astype(dtype), [(0, 0)] * (array.ndim - 1) + [(0, 1)])

    return Prices(
        *(weights, ended(prices, float), ended(reduced), ended(solved.values - model.low)),
        *(least_sums(model, weights, prices), np.array([*map(_small_loss, np.abs(reduced), typical, used)])),
        *(_neighbours(weights * extents), extents, ended(hold_chance), ended(np.log(reach)), np.False_),
    )


def _typical(costs: np.ndarray) -> float:
    return float(np.median(costs[costs > 0])) if costs.any() else 1.0


def _small_loss(reduced: np.ndarray, typical: float, used: int) -> float:
    """The reduced cost below which lie half as many columns as the relaxation uses."""
    priced = np.sort(reduced[reduced > _ZERO * typical])
    if len(priced) <= _LEAST_PRICED * len(reduced):
        return _UNPRICED_LOSS * typical
    return priced[min(max(used, 2), len(priced)) // 2]


def _neighbours(shares: np.ndarray) -> np.ndarray:
    count, objectives = shares.shape
    if objectives == 2:
        order = np.argsort(shares[:, 0], kind="stable")
        sides = np.argsort(order)[:, None] + np.resize([-1, 1], NEIGHBOURS)
        return order[np.clip(sides, 0, count - 1)].astype(np.int32)
    nearest = np.argsort(np.abs(shares[:, None] - shares).sum(axis=2), axis=1, kind="stable")
    return nearest[:, np.minimum(np.arange(NEIGHBOURS) + 1, count - 1)].astype(np.int32)


def _levers(model: Reduced, tables: Tables, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (N,) `hold_chance` and `reach`. A *lever* is a column that single steps seldom move with profit.

    A switch, such as whether a depot is open, weighs against several other columns of a row. A peak, such as a largest
    load, eases many rows at once.
    """
    by_column, stride = model.matrix.T.tocsr(), tables.stride[:-1]
    rows, plain = by_column.indices, np.arange(len(stride)) >= model.options
    weight = np.abs(by_column.data) * stride[entry_rows(by_column)].astype(float) / tables.row_size[rows]
    easing = np.sign(by_column.data) * np.subtract(*model.limited, dtype=int)[rows]
    one_way = np.abs(per_row(np.add, by_column, easing))
    signs = per_row(np.add, model.matrix, np.sign(model.matrix.data))
    against_the_rest = np.sign(by_column.data) * signs[rows] <= 0
    switch = plain & (per_row(np.maximum, by_column, weight * against_the_rest) > _SWITCH_WEIGHT)
    peak = plain & ~switch & (model.high - model.low > stride) & (one_way >= _PEAK_ROWS)
    chance = peak * min(_PEAKS_HELD / max(peak.sum(), 1), _MOST_PEAK_CHANCE) + switch * _SWITCHES_HELD / max(
        switch.sum(), 1
    )
    one_entry = 1 / per_row(np.maximum, by_column, weight, 1)
    return chance, np.where(
        peak, np.maximum(np.maximum(np.ptp(values, axis=0) * _REACH_SHARE / stride, one_entry), 2), 1
    )
