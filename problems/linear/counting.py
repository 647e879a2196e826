"""From a statement to whole numbers that fit in 64 bits."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from eojax.algorithms.guided.models.counted import Counted
from eojax.validation import BadValue

from .decimals import by_group
from .expressions import Expressions, expressions_of
from .ranges import whole_ranges
from .real_units import RealUnits, real_ranges, real_units
from .reals import Holds, find_holds
from .row_units import RowUnits, row_units
from .sides import sides_of
from .statement import Statement
from .substitution import substituted

# Tried in turn: the most counts that a real variable may span in an exact unit, and the digits of a grid for the
# others. Fewer digits leave more of the 64 bits to the coefficients that multiply them.
_PRECISIONS = ((2.0**58, 12), (1e12, 12), (1e10, 10), (1e8, 8))


class Counting(NamedTuple):
    """A counted model, and how it stands to its statement. Row i of each stands for the same condition."""

    counted: Counted
    expressions: Expressions  # after substitution, in the user's units
    gives: np.ndarray  # (m,) the real variable whose value and bounds each row now holds, or -1
    holds: Holds
    reals: RealUnits
    units: RowUnits


def count(statement: Statement) -> Counting:
    expressions, gives = substituted(expressions_of(statement), statement)
    height, size = statement.matrix.shape
    first = expressions.starts[height]
    costs = np.zeros((len(statement.objectives), size), np.int8)
    costs[expressions.owners[first:] - height, expressions.columns[first:]] = np.sign(expressions.counts[first:])
    # A total of shortfalls is at least 0 whatever they are, so that limit does not make them trade off.
    shared = expressions.each(np.add, (~statement.whole[expressions.columns]).astype(int)) > 1
    if shared[:height].any():
        expressions = expressions.without_idle_limits(shared, statement.low, statement.high)
    limited = expressions.limited[:, expressions.owners].any(axis=0)
    used = statement.whole | costs.any(axis=0) | (np.bincount(expressions.columns[limited], minlength=size) > 0)
    expressions = expressions.with_constants(~used, resting_values(statement))
    sides = sides_of(expressions, statement.whole)
    holds = find_holds(statement, sides, costs)
    ranges = real_ranges(holds, *whole_ranges(statement, sides, costs))
    tried = []
    for most_exact, digits in _PRECISIONS if holds.push.any() else _PRECISIONS[:1]:
        reals = real_units(statement, expressions, holds, ranges, most_exact, digits)
        units = row_units(expressions, holds, reals, statement.whole)
        tried.append((max(units.loss.max(), 0 if reals.exact.all() else 10.0**-digits), reals, units))
        if units.loss.max() <= 10.0**-digits:
            break
    _, reals, units = min(tried, key=lambda attempt: attempt[0])
    _refuse_unfit(statement, np.isinf(units.loss))
    return Counting(_counted(statement, expressions, reals, units), expressions, gives, holds, reals, units)


def resting_values(statement: Statement) -> np.ndarray:
    """(n,) the value of a variable that nothing pushes: the one in its bounds that is nearest 0."""
    return np.clip(0, statement.low, statement.high)


def _refuse_unfit(statement: Statement, unfit: np.ndarray) -> None:
    for at in np.flatnonzero(unfit)[:1].tolist():
        height = len(statement.rows)
        kind, at = ("row", at) if at < height else ("objective", at - height)
        name = statement.rows[at] if kind == "row" else statement.objectives[at].name
        remedy = "Give its variables tighter bounds, or its coefficients fewer digits"
        raise BadValue(f"the numbers in the {kind} {name} are too large to sum exactly in 64 bits. {remedy}", kind, at)


def _counted(statement: Statement, expressions: Expressions, reals: RealUnits, units: RowUnits) -> Counted:
    height, size = statement.matrix.shape
    low, high = reals.low.astype(np.int64), reals.high.astype(np.int64)
    parts = units.counts.astype(np.int64), expressions.columns.copy(), expressions.starts.copy()
    stacked = csr_array(parts, (len(expressions.divisor), size))
    stacked.eliminate_zeros()
    matrix = stacked[:height]
    ends = matrix.data * low[matrix.indices], matrix.data * high[matrix.indices]
    least, most = (by_group(np.add, pick(*ends), matrix.indptr, 0) for pick in (np.minimum, np.maximum))
    # A limit that nothing can meet stays out of reach, but within 64 bits.
    far = np.maximum(2**61, np.maximum(-least, most) + 1)
    row_low = np.where(expressions.limited[0, :height], np.clip(units.limits[0, :height], least, far), least)
    row_high = np.where(expressions.limited[1, :height], np.clip(units.limits[1, :height], -far, most), most)
    limits = row_low.astype(np.int64), row_high.astype(np.int64)
    return Counted(low, high, ~statement.whole, matrix, *limits, stacked[height:].toarray())
