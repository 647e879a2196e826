"""The linear relaxation of a reduced model, scaled for a solver, and what any prices prove about it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from .reduction import Reduced, per_row

_ROUNDING = 2.0**-51  # for each term of a float64 sum: twice the most that adding it can lose


class Relaxation(NamedTuple):
    """The M rows and then one for each choice, with the columns in strides and each row's largest entry 1."""

    matrix: csr_array
    row_low: np.ndarray
    row_high: np.ndarray
    low: np.ndarray
    high: np.ndarray
    costs: np.ndarray  # (k, N)
    column_scale: np.ndarray  # (N,) counts in one unit of each column here
    row_scale: np.ndarray  # (M,) likewise for the rows


class Solved(NamedTuple):
    """The relaxation's optimum, or something near it, in each of G directions."""

    weights: np.ndarray  # (G, k) per count of each score
    values: np.ndarray  # (G, N)
    prices: np.ndarray  # (G, M) positive where a row's high limit binds, and negative for its low one


def relaxation_of(model: Reduced, stride: np.ndarray) -> Relaxation:
    scale = stride.astype(float)
    matrix = csr_array(vstack([model.matrix, model.membership]).astype(float) @ diags_array(scale))
    largest, ones = per_row(np.maximum, matrix, np.abs(matrix.data), 1), np.ones(len(model.choice_starts) - 1)
    row_low = np.append(np.where(model.limited[0], model.row_low, -np.inf), ones) / largest
    row_high = np.append(np.where(model.limited[1], model.row_high, np.inf), ones) / largest
    return Relaxation(
        *(csr_array(diags_array(1 / largest) @ matrix), row_low, row_high),
        *(model.low / scale, model.high / scale, model.costs * scale, scale, largest[: len(model.row_low)]),
    )


def in_counts(relaxation: Relaxation, solved: Solved) -> Solved:
    """A solver's answer in the reduced model's own terms."""
    prices = solved.prices[:, : len(relaxation.row_scale)] / relaxation.row_scale
    return Solved(solved.weights, *map(_finite, (solved.values * relaxation.column_scale, prices)))


def _finite(array: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(array), array, 0)


def priced_costs(model: Reduced, weights: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """(G, N) each column's weighted cost, plus the price of what it puts in the rows."""
    return weights @ model.costs + prices @ model.matrix


def least_sums(model: Reduced, weights: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """(G,) what no feasible solution's weighted scores lie below. It holds for any prices, and allows for rounding."""
    costs, options = priced_costs(model, weights, prices), model.options
    plain = np.minimum(costs * model.low, costs * model.high)[:, options:].sum(axis=1)
    chosen = np.minimum.reduceat(costs[:, :options], model.choice_starts[:-1], axis=1).sum(axis=1)
    paid = prices * np.where(prices > 0, model.row_high, model.row_low)
    gross = np.abs(weights) @ np.abs(model.costs) + np.abs(prices) @ abs(model.matrix)
    gross = (
        gross @ np.maximum(-model.low, model.high) + np.abs(paid).sum(axis=1) + np.abs(weights) @ np.abs(model.offsets)
    )
    terms = sum(model.matrix.shape) + 2 * len(model.offsets)
    return plain + chosen - paid.sum(axis=1) + weights @ model.offsets - _ROUNDING * terms * gross
