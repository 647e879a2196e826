"""The proven least cost of a tour: an assignment, solved again with each of its short cycles ruled out."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def least_cost(costs: np.ndarray) -> int:
    """From an (n, n) matrix of whole numbers. It is quick where costs differ much in each direction."""
    size = len(costs)
    each, ones = sparse.eye(size), np.ones((1, size))
    rules = [LinearConstraint(sparse.vstack([sparse.kron(each, ones), sparse.kron(ones, each)]), 1, 1)]
    bounds = Bounds(0, 1 - np.eye(size).ravel())
    while True:
        solved = milp(costs.ravel(), integrality=1, bounds=bounds, constraints=rules, options={"mip_rel_gap": 0})
        legs = solved.x.reshape(size, size) > 0.5
        count, cycles = sparse.csgraph.connected_components(legs)
        if count == 1:
            return int(costs[legs].sum())
        for inside in cycles == np.arange(count)[:, None]:
            rules.append(
                LinearConstraint(sparse.csr_array(np.outer(inside, inside).reshape(1, -1)), 0, inside.sum() - 1)
            )


def changeovers(size: int, machines: int, seed: int) -> np.ndarray:
    """(n, n) how much later each job can start than the one before it, in a flow shop where no job may wait."""
    ends = np.random.default_rng(seed).integers(1, 100, (size, machines)).cumsum(axis=1)
    starts = np.column_stack([np.zeros(size, int), ends[:, :-1]])
    return (ends[:, None] - starts[None]).max(axis=2)
