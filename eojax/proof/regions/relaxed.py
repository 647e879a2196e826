"""Asking HiGHS's simplex method for prices. Nothing that it says is believed: `priced` works out what they prove."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .effort import Effort
from .whole_model import Part

_SOLVE_WORK, _READ_WORK = 250, 0.04  # of a solve with its pricing, and of each entry in that
_PIVOT_WORK, _PIVOT_ENTRY_WORK = 4, 0.004  # of a pivot, and of each entry in that
_BUILD_WORK, _BUILD_ENTRY_WORK = 1200, 0.3
_SLICE_WORK = 100_000  # between two looks at whether the run is ending
_LEAST_PIVOTS = 50  # in a slice, or starting it would be most of its work
_WIDE = 20_000  # variables. With more, one of the first pivots can take a second, as it flips most of them
_MOST_SPAN = 1000  # a wider variable is scaled down to this, or its entries would pass for zeros


def pivot_work(part: Part) -> float:
    return _PIVOT_WORK + _PIVOT_ENTRY_WORK * part.size


def new_solver(matrix: csr_array, low: np.ndarray, high: np.ndarray, limits: np.ndarray, **options: Any) -> Any:
    """A silent HiGHS on one thread, with (R, N) rows between (2, R) limits.

    It does no presolve, which hides the evidence that a program is infeasible, and is known to call some feasible
    ones so.
    """
    import highspy

    solver = highspy.Highs()
    options |= {"output_flag": False, "threads": 1, "presolve": "off"}
    for option, value in options.items():
        solver.setOptionValue(option, value)
    solver.addVars(len(low), low, high)
    starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    solver.addRows(matrix.shape[0], limits[0], limits[1], matrix.nnz, starts, columns, matrix.data)
    return solver


def run(solver: Any) -> str:
    """The name of the status that it ends with."""
    if solver.run().name == "kError":
        # HiGHS refuses a number of threads that differs from that of its first run on this thread.
        solver.setOptionValue("threads", 0)
        solver.run()
    return solver.getModelStatus().name


def open_limits(part: Part) -> np.ndarray:
    """(2, R) float64, infinite where a limit cannot be passed."""
    low, high = part.row_low > part.least, part.row_high < part.most
    return np.array([np.where(low, part.row_low, -np.inf), np.where(high, part.row_high, np.inf)])


class Advice(NamedTuple):
    prices: np.ndarray  # (R,)
    values: np.ndarray | None  # (N,) at the optimum, if there is one
    depth: float = 0.0  # how far that optimum lies under the corner


class Relaxed:
    """The linear program that goes as far under a corner as it can, in all the scores at once."""

    def __init__(self, part: Part, effort: Effort) -> None:
        effort.spend(_BUILD_WORK + _BUILD_ENTRY_WORK * part.size)
        self.part, self.effort, self.stride = part, effort, np.maximum(part.span / _MOST_SPAN, 1)
        matrix, (height, width) = part.matrix, part.matrix.shape
        rows, entries = np.repeat(np.arange(height), np.diff(matrix.indptr)), matrix.data * self.stride[matrix.indices]
        self.scale = np.ones(height)
        np.maximum.at(self.scale, rows, np.abs(entries))
        scaled = csr_array((entries / self.scale[rows], matrix.indices, matrix.indptr), matrix.shape)
        self.low, self.high, self.corner, self.pivots = np.zeros(width, np.int64), part.span, np.zeros(0), 0
        limits = open_limits(part) / self.scale
        self.solver = new_solver(scaled, np.zeros(width), part.span / self.stride, limits, solver="simplex")
        # A score that cannot change would hold the depth at 0, and leave the others without prices.
        moving = np.flatnonzero(part.least < part.most).astype(np.int32)
        moving = moving[moving >= height - part.objectives]
        self.solver.addCol(-1.0, -np.inf, float(_MOST_SPAN * width), len(moving), moving, np.ones(len(moving)))

    def advice(self, low: np.ndarray, high: np.ndarray, corner: np.ndarray) -> Advice:
        """For the solutions under the (k,) corner and within the (N,) bounds. It gives up when the work runs out."""
        solver, part = self.solver, self.part
        self._move_to(low, high, corner)
        self.effort.spend(_SOLVE_WORK + _READ_WORK * part.size)
        while True:
            pivots = max(int(min(self.effort.left, _SLICE_WORK) / pivot_work(part)), _LEAST_PIVOTS)
            if len(low) > _WIDE:
                pivots = min(pivots, 1 + self.pivots // _LEAST_PIVOTS * _LEAST_PIVOTS)
            solver.setOptionValue("simplex_iteration_limit", pivots)
            status = run(solver)
            done = pivots if status == "kIterationLimit" else solver.getInfoValue("simplex_iteration_count")[1]
            self.pivots += max(done, 0)
            self.effort.spend(max(done, 0) * pivot_work(part))
            if status != "kIterationLimit" or self.effort.left <= 0:
                break
        if status == "kInfeasible":
            return Advice(-np.array(solver.getDualRay()[2]) / self.scale, None)
        if status != "kOptimal":
            return Advice(np.zeros(len(self.scale)), None)
        solution = solver.getSolution()
        values = np.array(solution.col_value)
        return Advice(-np.array(solution.row_dual) / self.scale, values[:-1] * self.stride, values[-1])

    def _move_to(self, low: np.ndarray, high: np.ndarray, corner: np.ndarray) -> None:
        moved = np.flatnonzero((low != self.low) | (high != self.high)).astype(np.int32)
        if len(moved):
            stride = self.stride[moved]
            self.solver.changeColsBounds(len(moved), moved, low[moved] / stride, high[moved] / stride)
        if corner is not self.corner:
            limits = self.part.limits_under(corner) / self.scale
            for row in range(len(limits) - len(corner), len(limits)):
                self.solver.changeRowBounds(row, -np.inf, limits[row])
        self.low, self.high, self.corner = low, high, corner
