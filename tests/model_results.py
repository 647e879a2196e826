"""Results of linear models, made without a search."""

import numpy as np
from scipy.sparse import csr_array

from eojax import Objective, Result
from eojax.problems.linear.account import model_details
from eojax.problems.linear.statement import Statement
from eojax.results.record import LeastViolating, Status


def statement(matrix, row_low, row_high, whole=None, variables=None, rows=None):
    count, size = (matrix := csr_array(matrix, dtype=float)).shape
    return Statement(
        variables=variables or tuple(f"x{at}" for at in range(size)),
        low=np.full(size, -np.inf),
        high=np.full(size, np.inf),
        whole=np.ones(size, bool) if whole is None else np.array(whole, bool),
        rows=rows or tuple(f"r{at}" for at in range(count)),
        matrix=matrix,
        row_low=np.array(row_low, float),
        row_high=np.array(row_high, float),
        objectives=(Objective("up", "min"), Objective("down", "min")),
        costs=np.zeros((2, size)),
        constants=np.zeros(2),
    )


def model_result(model, solutions, broken=None):
    """Its objectives only count the points. With `broken`, the one solution is a nearest miss."""
    solutions = np.asarray(solutions)
    points, kept = np.arange(len(solutions))[:, None] * [1.0, -1.0], 0 if broken else None
    return Result(
        objectives=points[:kept],
        solutions=solutions[:kept],
        objective_names=("up", "down"),
        senses=("min", "min"),
        status=Status("seconds", not broken),
        iterations=1,
        evaluations=1,
        seconds=1.0,
        least_violating=broken and LeastViolating(solutions[0], points[0], 1.0, broken),
        component_names=model.variables,
        details=model_details(model, solutions),
    )
