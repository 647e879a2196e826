"""The bound that a model's prices prove."""

import numpy as np

from eojax.algorithms.guided.models.reduction import Reduced
from eojax.algorithms.guided.models.relaxation import least_sums
from eojax.algorithms.guided.models.row_prices import Prices
from eojax.problem import signs
from eojax.proof.half_spaces import bounding_points

from .statement import Statement

_ROUNDING = 1e-13  # relative: far above the error of a sum of eight products and a division


def proven_bound(model: Reduced, prices: Prices) -> np.ndarray:
    """(points, k) scores, of which one equals or dominates each feasible solution's."""
    objectives = len(model.costs)
    if prices.infeasible:
        return np.zeros((0, objectives))
    unpriced, alone = np.zeros((objectives, len(model.row_low))), np.eye(objectives)
    least, most = np.ceil(least_sums(model, alone, unpriced)), np.floor(-least_sums(model, -alone, unpriced))
    weights = prices.weights
    floors = prices.floors - _ROUNDING * (weights @ np.maximum(-least, most))
    for direction in np.flatnonzero((weights > 0).sum(axis=1) == 1):
        objective = weights[direction].argmax()
        least[objective] = max(least[objective], np.ceil(floors[direction] / weights[direction, objective]))
    if (least > most).any():
        return np.zeros((0, objectives))
    relaxed = (prices.starts[:, :-1] + model.low) @ model.costs.T + model.offsets
    return 0.0 - bounding_points(weights, -floors, -most, -relaxed.max(axis=0), -least)


def within_plain_limits(statement: Statement, points: np.ndarray) -> np.ndarray:
    """(points, k) objectives. One whose terms can only worsen it gets no better than its constant, rounded or not."""
    factors = signs(statement.objectives)
    costs = statement.costs * factors[:, None]
    one_way = (((costs <= 0) | (statement.low >= 0)) & ((costs >= 0) | (statement.high <= 0))).all(axis=1)
    return np.maximum(points * factors, np.where(one_way, statement.constants * factors, -np.inf)) * factors + 0.0
