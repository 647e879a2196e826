"""A unit for each real variable to count, and its bounds in that unit."""

from math import lcm
from typing import NamedTuple

import numpy as np

from .decimals import TOLERANCE, by_group, group_starts, integers, power_of_ten, ratios
from .expressions import Expressions
from .reals import Holds
from .sides import largest_by
from .statement import Statement

_FINEST = 2**62  # no finer unit is of use, and a common multiple of many numbers would grow without end
_STEP_DIGITS = 6  # a grid has at least these for a typical step, however far a big-M stretches the range
_FLOAT_SLACK = 2.0**-50  # relative: a few roundings of a float64


class RealUnits(NamedTuple):
    """Each of n variables counts a unit of `above` / `below`, in Python integers. It is 1 for a whole variable.

    A real variable that is not `exact` is on a decimal grid, and is rounded the way that it is pushed. So its count
    never breaks a row that its true value meets, and never makes an objective look worse than it is.
    """

    above: np.ndarray
    below: np.ndarray
    exact: np.ndarray  # bool
    low: np.ndarray  # in counts
    high: np.ndarray


def real_ranges(holds: Holds, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (n,) bounds, with those of the real variables narrowed to what the rows can ask of them."""
    push, size = holds.push, len(low)
    for level in range(1, holds.level.max() + 1):
        now, ends = holds.level == level, []
        sides = holds.sides.holding((holds.level[holds.columns] == level)[holds.sides.owners])
        held = push[sides.columns] * sides.coefficients < 0
        columns = sides.columns[held]
        # A variable's own bounds play no part, and large ones would only widen the margin for error.
        others = np.where(now, 0, low), np.where(now, 0, high)
        for helped in (True, False):
            asked = largest_by(columns, -push[columns] * sides.thresholds(*others, helped)[held], size)
            ends.append(np.clip(np.where(push < 0, asked, -asked), low, high))
        low, high = np.where(now, np.minimum(*ends), low), np.where(now, np.maximum(*ends), high)
    return low, high


def real_units(
    statement: Statement,
    expressions: Expressions,
    holds: Holds,
    ranges: tuple[np.ndarray, np.ndarray],
    most_exact: float,
    digits: int,
) -> RealUnits:
    """Exact units where a range is at most `most_exact` of them, and otherwise grids of so many digits."""
    low, high = (np.where(statement.whole | (holds.push != 0), bound, 0) for bound in ranges)
    steps = _steps(holds, reach := np.maximum(np.abs(low), np.abs(high)))
    reach = np.maximum(reach, np.minimum(steps, 1))  # one that can only be 0 must not get an endlessly fine grid
    below, exact = _exact_units(statement, expressions, holds, most_exact / reach)
    above = np.ones(len(low), object)
    decimals = np.maximum(digits - np.ceil(np.log10(reach)), _STEP_DIGITS - np.ceil(np.log10(steps)))
    below[~exact], above[~exact] = power_of_ten(decimals[~exact])
    counts = np.stack([integers(low), integers(high)])
    real = np.flatnonzero(holds.push)
    # Mirrored, every variable is pushed down.
    sign, scale = -holds.push[real], (below[real] / above[real]).astype(float)
    least, most = np.sort(sign * np.stack([low[real], high[real]]) * scale, axis=0)
    least, most = least - np.abs(least) * _FLOAT_SLACK, most + np.abs(most) * _FLOAT_SLACK
    least, most = integers(np.where(exact[real], np.ceil(least), np.floor(least))), integers(np.floor(most))
    rest, far = np.sort(sign * np.stack([statement.low[real], statement.high[real]]), axis=0)
    least = np.maximum(least, _counts_under(rest, above[real], below[real], -1, least))
    far = _counts_under(far, above[real], below[real], 1, np.maximum(least, most + 1))
    # A rounded far bound is a little beyond the range, which was cut off at it.
    cut_off = np.where(sign > 0, high[real] == statement.high[real], low[real] == statement.low[real])
    most = np.where(cut_off, far, np.minimum(np.maximum(most, least), far))
    counts[:, real] = np.sort(sign * np.stack([np.minimum(least, most), most]), axis=0)
    return RealUnits(above, below, exact, *counts)


def _steps(holds: Holds, reach: np.ndarray) -> np.ndarray:
    """(n,) how far a typical other variable moves each held one: a median, which a big-M does not sway. Else 1."""
    sides = holds.sides
    moves = np.abs(sides.coefficients / sides.coefficients[holds.held][sides.owners])
    moves *= np.where(holds.push != 0, reach, 1)[sides.columns]
    moves[holds.held] = 0
    moves, moved = moves[moves > 0], holds.columns[sides.owners[moves > 0]]
    starts, steps = group_starts(moved, len(reach)), np.ones(len(reach))
    some = starts[1:] > starts[:-1]
    steps[some] = moves[np.lexsort((moves, moved))][(starts[:-1] + starts[1:] - 1)[some] // 2]
    return steps


def _counts_under(
    bounds: np.ndarray, above: np.ndarray, below: np.ndarray, outward: int, none: np.ndarray
) -> np.ndarray:
    """The most units within each bound, which gives way `outward` if it is rounded; `none` where it is infinite."""
    finite = np.isfinite(bounds)
    bounds = np.where(finite, bounds, 0)
    exact = ratios(bounds)
    slack = outward * np.abs(exact.above) // round(1 / TOLERANCE) * exact.rounded
    return np.where(finite, (exact.above + slack) * below // (exact.below * above), none)


def _exact_units(
    statement: Statement, expressions: Expressions, holds: Holds, finest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(n,) the common denominator of every value that each variable can take, and whether it is at most `finest`."""
    sides = holds.sides
    rest = np.where(holds.push < 0, statement.low, statement.high)
    _, below, rounded = ratios(np.where((holds.push != 0) & np.isfinite(rest), rest, 0))
    exact, finest = ~rounded, np.minimum(finest, _FINEST)
    pivots, dependents = np.abs(expressions.counts[sides.entries[holds.held]]), holds.columns[sides.owners]
    # The held variable's own term stands for the side's limit.
    counts = expressions.counts[sides.entries]
    counts[holds.held] = expressions.limits[sides.upper.astype(int), sides.rows] - expressions.constant[sides.rows]
    doubtful = expressions.rounded[sides.entries] | (sides.doubt > 0)[sides.owners]
    common = np.frompyfunc(lambda one, other: min(lcm(one, other), 2 * _FINEST), 2, 1)
    for level in range(1, holds.level.max() + 1):
        terms = np.flatnonzero(holds.level[dependents] == level)
        terms = terms[np.argsort(dependents[terms], kind="stable")]
        columns, owners = sides.columns[terms], dependents[terms]
        exact[owners[doubtful[terms] | ~exact[columns]]] = False
        divisors = pivots[sides.owners[terms]] * np.where(columns == owners, 1, below[columns])
        divisors //= np.gcd(divisors, counts[terms])
        split, now = divisors > 1, np.flatnonzero(holds.level == level)
        starts = group_starts(np.searchsorted(now, owners[split]), len(now))
        below[now] = common(below[now], by_group(common, divisors[split], starts, 1))
        exact[now] &= below[now] <= finest[now]
    return below, exact
