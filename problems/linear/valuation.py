"""Evaluating solutions on the host, in the user's units."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from eojax.errors import InputError
from eojax.problem import signs

from .checks import whole_bounds
from .counting import Counting, resting_values
from .decimals import by_group, group_starts, quotients
from .statement import Statement

_BATCH_NUMBERS = 2**21  # in each array that a batch of solutions needs, which bounds the memory
_NOISE = 1e-14  # relative to its terms: a float sum this small is a zero that did not quite cancel


class Valuation:
    """Solutions come as (P, n) rows, in which the entries of real variables are ignored."""

    def __init__(self, statement: Statement, counting: Counting) -> None:
        self.statement, self.counting, self.counted = statement, counting, counting.counted
        expressions, holds, height = counting.expressions, counting.holds, len(statement.rows)
        shape = len(expressions.divisor), len(statement.variables)
        self._floats = csr_array((expressions.coefficients(), expressions.columns, expressions.starts), shape)[:height]
        self._constants = quotients(expressions.constant, expressions.divisor)[:height]
        self._limits = quotients(expressions.limits, expressions.divisor)[:, :height]
        self._unit = [part.astype(float) for part in (counting.reals.above, counting.reals.below)]
        felt = expressions.limited[:, expressions.owners].any(axis=0) | (expressions.owners >= height)
        idle = np.bincount(expressions.columns[felt], minlength=shape[1]) == 0
        fixed = np.equal(*whole_bounds(statement.low, statement.high)) | (
            idle & (self.counted.low == self.counted.high)
        )
        self.settled = self.counted.real | fixed  # the variables whose entries in a solution are ignored
        # For each level: its variables, and the sides that hold them, in the same order.
        order = np.argsort(holds.columns, kind="stable")
        self._levels = [
            (np.flatnonzero(holds.level == level), order[holds.level[holds.columns[order]] == level])
            for level in range(1, holds.level.max() + 1)
        ]

    def measure(self, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(P, k) objectives and (P,) violations."""
        table = self._in_batches(self._measured, solutions)
        return table[:, :-1], table[:, -1]

    def completed(self, solutions: np.ndarray) -> np.ndarray:
        """(P, n) the value of every variable: int64 if all are whole, else float64."""
        if self.statement.whole.all():
            return self._in_batches(self._whole_values, solutions)
        return self._in_batches(lambda batch: self._in_user_units(self.values(batch)), solutions)

    def objectives_of(self, scores: np.ndarray) -> np.ndarray:
        """(P, k) scores -> objectives."""
        values = self.counting.units.values(np.asarray(scores), slice(len(self.statement.rows), None))
        return values * signs(self.statement.objectives) + 0.0

    def broken_rows(self, solution: np.ndarray) -> list[str]:
        """A sentence for each row that the (n,) solution breaks."""
        statement, values = self.statement, self.values(solution[None])
        broken = np.flatnonzero(self.excess(values)[0])
        totals = self._row_values(broken, values, self._in_user_units(values))[0]
        sentences = []
        for row, total, given in zip(broken, totals, self.counting.gives[broken], strict=True):
            (low, high), limited = self._limits[:, row], self.counting.expressions.limited[:, row]
            over = limited[1] and (not limited[0] or total - high > low - total)
            word, side, limit = ("over", "upper", high) if over else ("under", "lower", low)
            if given >= 0:
                fault = f"needs {statement.variables[given]} to be {total:.15g}, {word} its {side} bound of"
            elif limited.all() and low == high:
                fault = f"is {total:.15g}, but must be"
            else:
                fault = f"is {total:.15g}, {word} its {side} limit of"
            sentences.append(f"{statement.rows[row]} {fault} {limit:.15g}")
        return sentences

    def values(self, solutions: np.ndarray) -> np.ndarray:
        """(P, n) int64 counted values, with the real variables tight."""
        counted, holds, values = self.counted, self.counting.holds, self._whole_values(solutions)
        for columns, sides in self._levels:
            rows, upper = holds.sides.rows[sides], holds.sides.upper[sides]
            pivots = np.abs(self.counting.units.counts[holds.sides.entries[holds.held[sides]]].astype(np.int64))
            sums = counted.matrix[rows] @ values.T  # the held variables are still 0
            short = np.where(upper[:, None], sums - counted.row_high[rows, None], counted.row_low[rows, None] - sums)
            tight = self._tightest(columns, sides, -(-short // pivots[:, None]), -(2**62))
            values[:, columns] = np.clip(tight, counted.low[columns], counted.high[columns])
        return values

    def _tightest(self, columns: np.ndarray, sides: np.ndarray, needs: np.ndarray, none: float) -> np.ndarray:
        """(P, c) values of the variables, from (s, P) how far each side needs its own to go against its push."""
        holds = self.counting.holds
        starts = group_starts(np.searchsorted(columns, holds.columns[sides]), len(columns))
        return -holds.push[columns] * by_group(np.maximum, needs, starts, none).T

    def _whole_values(self, solutions: np.ndarray) -> np.ndarray:
        """(P, n) int64, with 0 for each real variable. A fixed one has its value, whatever the search put there."""
        counted = self.counted
        values = np.where(counted.real, 0, np.where(self.settled, counted.low, solutions))
        fits = counted.real | ((counted.low <= values) & (values <= counted.high) & (values == np.rint(values)))
        for row, at in np.argwhere(~fits)[:1]:
            allowed = f"a whole number from {counted.low[at]} to {counted.high[at]}"
            if self.statement.low[at] <= values[row, at] <= self.statement.high[at] and values[row, at] % 1 == 0:
                allowed += " to be both feasible and of use"
            raise InputError(
                f"the value of {self.statement.variables[at]} must be {allowed}, not {values[row, at]:.15g}"
            )
        return values.astype(np.int64)

    def excess(self, values: np.ndarray) -> np.ndarray:
        """(P, m) counts by which each row is broken."""
        sums = (self.counted.matrix @ values.T).T
        return np.maximum(np.maximum(self.counted.row_low - sums, sums - self.counted.row_high), 0)

    def _measured(self, solutions: np.ndarray) -> np.ndarray:
        """(P, k + 1) objectives, then the violation."""
        statement, units, values = self.statement, self.counting.units, self.values(solutions)
        objectives, inexact = self.objectives_of(values @ self.counted.costs.T), ~units.exact[len(statement.rows) :]
        if inexact.any():
            sums = csr_array(statement.costs[inexact]) @ self._in_user_units(values).T
            objectives[:, inexact] = sums.T + statement.constants[inexact]
        return np.column_stack([objectives, (self.excess(values) / units.typical[: len(statement.rows)]).sum(axis=1)])

    def _in_user_units(self, values: np.ndarray) -> np.ndarray:
        """(P, n) counted values -> float64. A variable on a grid is worked out again, from the stated numbers."""
        statement, holds, exact = self.statement, self.counting.holds, self.counting.reals.exact
        amounts = values * self._unit[0] / self._unit[1] * exact
        amounts = np.where(self.counted.real & (holds.push == 0), resting_values(statement), amounts)
        for columns, sides in self._levels if not exact.all() else ():
            columns, sides = columns[~exact[columns]], sides[~exact[holds.columns[sides]]]
            rows, upper = holds.sides.rows[sides], holds.sides.upper[sides].astype(int)
            short = self._float_sums(rows, amounts, self._constants[rows] - self._limits[upper, rows]) * (2 * upper - 1)
            pivots = np.abs(self._floats.data[holds.sides.entries[holds.held[sides]]])
            tight = self._tightest(columns, sides, (short / pivots).T, -np.inf)
            amounts[:, columns] = np.clip(tight, statement.low[columns], statement.high[columns])
        rows = np.flatnonzero(self.counting.gives >= 0)
        amounts[:, self.counting.gives[rows]] = self._row_values(rows, values, amounts)
        return amounts + 0.0

    def _row_values(self, rows: np.ndarray, values: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """(P, r) those rows' expressions, from counted values where that is exact, and else from the amounts."""
        units = self.counting.units
        totals, inexact = units.values((self.counted.matrix[rows] @ values.T).T, rows), ~units.exact[rows]
        totals[:, inexact] = self._float_sums(rows[inexact], amounts, self._constants[rows[inexact]])
        return totals + 0.0

    def _float_sums(self, rows: np.ndarray, amounts: np.ndarray, constants: np.ndarray) -> np.ndarray:
        matrix = self._floats[rows]
        sums, sizes = (matrix @ amounts.T).T + constants, (abs(matrix) @ np.abs(amounts).T).T
        return np.where(np.abs(sums) > _NOISE * sizes, sums, 0)

    def _in_batches(self, work: Callable[[np.ndarray], np.ndarray], solutions: np.ndarray) -> np.ndarray:
        solutions, size = np.asarray(solutions), max(_BATCH_NUMBERS // max(self.counted.matrix.shape), 1)
        first = work(solutions[:size])
        table = np.empty((len(solutions), first.shape[1]), first.dtype)
        table[:size] = first
        for start in range(size, len(solutions), size):
            table[start : start + size] = work(solutions[start : start + size])
        return table
