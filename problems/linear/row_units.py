"""A unit for each row and objective to count, and its coefficients and limits in that unit."""

from typing import NamedTuple

import numpy as np

from .decimals import TOLERANCE, float_shrink, integers, power_of_ten, quotients
from .expressions import Expressions
from .real_units import RealUnits
from .reals import Holds

_MOST_COUNTS = 2.0**61 * (1 - 1e-9)  # in any sum, less the error of the float sum that tests it
_MOST_LOSS = 1e-6  # relative: the most that fitting into 64 bits may change a sum; other solvers' usual tolerance
_MOST_TOLERANCE = 1e-2  # of a typical coefficient: with more, a rounded row could not tell whole steps apart
_MOST_BLUR = 1e-4  # of a row's least coefficient, unless float64 itself is no surer
_LEAST_LIMIT_ERROR = 1e-15  # relative: a few roundings of a float64
_FLOAT_ERROR = 1e-13  # relative: of an objective that is summed in floats


class RowUnits(NamedTuple):
    """In the user's units, each of M expressions is `(sum * multiple + offset) / divisor`, for a sum of counts."""

    counts: np.ndarray  # (E,) Python integers
    limits: np.ndarray  # (2, M) likewise, for the sum; widened by the tolerance
    multiple: np.ndarray  # (M,) float64 like the next two, and whole where they can be, to make that value exact
    offset: np.ndarray
    divisor: np.ndarray
    exact: np.ndarray  # (M,) bool: whether nothing was rounded, by the user or here
    slack: np.ndarray  # (M,) in counts: how far a true sum may lie below the counted one
    typical: np.ndarray  # (M,) the size of a coefficient, in counts
    loss: np.ndarray  # (M,) the relative error of fitting it into 64 bits; infinite if that is too much

    def values(self, sums: np.ndarray, which: np.ndarray | slice) -> np.ndarray:
        """(P, c) sums of those c expressions, in the user's units."""
        return (sums * self.multiple[which] + self.offset[which]) / self.divisor[which]


def row_units(expressions: Expressions, holds: Holds, reals: RealUnits, whole: np.ndarray) -> RowUnits:
    """The largest unit that measures an expression exactly; or, if its sums would not fit, the finest that does."""
    scaled, columns = expressions.in_units(reals.above, reals.below), expressions.columns
    each, pivots = scaled.each, holds.sides.entries[holds.held]
    reach = np.maximum(np.maximum(-reals.low, reals.high), 1).astype(float)[columns]
    terms = np.abs(scaled.coefficients()) * reach  # the most that each can add, in the user's units
    above, below, fitted = _units(scaled, each(np.add, terms), pivots)
    unit = quotients(above, below * scaled.divisor)
    counts, misses = _rounded(scaled, above, below, fitted)
    error = each(np.add, misses * reach) * unit
    # A rounded big-M is trusted further, or its tolerance would let whole units of the other terms through.
    sizes, doubtful = np.abs(expressions.coefficients()), each(np.add, terms * scaled.rounded)
    least, float_error = each(np.minimum, sizes, np.inf), _LEAST_LIMIT_ERROR * doubtful
    blur = error + np.clip(_MOST_BLUR * least, float_error, TOLERANCE * doubtful)
    limits = _limits(
        scaled, above, below, (blur + _limit_blur(expressions)) / unit, _give(holds, reals, counts, scaled)
    )

    rounded, typical = scaled.rounded | ~reals.exact[columns], _typical(expressions, whole)
    # Whole variables with exact coefficients are summed exactly or not at all.
    unfit = fitted & ~each(np.logical_or, rounded | ~whole[columns], False)
    unfit |= scaled.limited.any(axis=0) & (blur > _MOST_TOLERANCE * typical)
    least_step = each(np.minimum, np.where(rounded | ~whole[columns], np.inf, sizes), np.inf)
    unfit |= scaled.limited.any(axis=0) & (2 * float_error > least_step)
    unfit[scaled.owners[pivots[counts[pivots] == 0]]] = True
    loss = _relative(error, scaled, terms, rounded)
    exact = ~fitted & ~each(np.logical_or, rounded, False) & (scaled.doubt == 0)
    size = each(np.add, terms) + np.abs(quotients(scaled.constant, scaled.divisor))
    parts = np.stack([above, scaled.constant * below, scaled.divisor * below])
    parts //= np.gcd.reduce(parts)
    multiple, offset, divisor = quotients(parts, float_shrink(parts[2]))
    return RowUnits(
        counts=counts,
        limits=limits,
        multiple=multiple,
        offset=offset,
        divisor=divisor,
        exact=exact,
        slack=(error + ~exact * _FLOAT_ERROR * size) / unit,
        typical=typical / unit,
        loss=np.where(unfit | (loss > _MOST_LOSS), np.inf, loss),
    )


def _limit_blur(expressions: Expressions) -> np.ndarray:
    """(M,) the tolerance for rounded limits. One that holds a big-M is trusted further, or it would hide real terms."""
    least = expressions.each(np.minimum, np.abs(expressions.coefficients()), np.inf)
    return np.clip(_MOST_LOSS * least, _LEAST_LIMIT_ERROR * expressions.doubt, TOLERANCE * expressions.doubt)


def _relative(error: np.ndarray, scaled: Expressions, terms: np.ndarray, rounded: np.ndarray) -> np.ndarray:
    """The (M,) errors as shares of the (E,) terms. Exact ones count as their least, so that a big-M hides nothing."""
    least = scaled.each(np.minimum, np.where(rounded, np.inf, terms), np.inf)
    size = scaled.each(np.add, np.where(rounded, terms, least[scaled.owners]))
    return error / np.where(size > 0, size, 1)


def _give(holds: Holds, reals: RealUnits, counts: np.ndarray, scaled: Expressions) -> np.ndarray:
    """(2, M) for each limit that holds a variable on a grid, the size of that variable's count; otherwise 0."""
    gridded, sides, give = ~reals.exact[holds.columns], holds.sides, np.zeros(scaled.limits.shape, object)
    give[sides.upper[gridded].astype(int), sides.rows[gridded]] = np.abs(counts[sides.entries[holds.held[gridded]]])
    return give


def _units(scaled: Expressions, reach: np.ndarray, pivots: np.ndarray) -> tuple[np.ndarray, ...]:
    """(M,) units `above` / `below`, over each expression's divisor; and whether each had to be fitted to 64 bits."""
    above = np.abs(scaled.each(np.gcd, scaled.counts))
    above, below = np.where(above == 0, scaled.divisor, above), np.ones(len(above), object)
    fitted = reach > _MOST_COUNTS * quotients(above, scaled.divisor)
    # A fitted unit is a power of ten, so that short decimals stay exact; or that part of a held variable's term.
    base = scaled.divisor.copy()
    base[scaled.owners[pivots]] = np.abs(scaled.counts[pivots])
    room = _MOST_COUNTS / 2 * quotients(base[fitted], scaled.divisor[fitted]) / reach[fitted]
    below[fitted], coarser = power_of_ten(np.floor(np.log10(room)))
    above[fitted] = base[fitted] * coarser
    return above, below, fitted


def _rounded(scaled: Expressions, above: np.ndarray, below: np.ndarray, fitted: np.ndarray) -> tuple[np.ndarray, ...]:
    """(E,) the nearest counts, and how far off each is."""
    owners = scaled.owners
    counts, error, inexact = scaled.counts // above[owners], np.zeros(len(owners)), fitted[owners]
    true, size = scaled.counts[inexact] * below[owners[inexact]], above[owners[inexact]]
    counts[inexact] = (true + size // 2) // size
    error[inexact] = np.abs(quotients(counts[inexact] * size - true, size))
    return counts, error


def _limits(
    scaled: Expressions, above: np.ndarray, below: np.ndarray, tolerance: np.ndarray, give: np.ndarray
) -> np.ndarray:
    """(2, M) the least and most counts within the limits, give or take the (M,) tolerance.

    A limit may also be passed by less than its `give`, so that the variable it holds is rounded the way it is pushed.
    """
    outward = np.array([[-1], [1]], object)
    room = outward * (scaled.limits - scaled.constant) * below
    spare = quotients(room % above, above) + tolerance
    spare = np.where(give > 0, np.ceil(spare) - 1, np.where(tolerance > 0, np.floor(spare), 0))
    return outward * (room // above + integers(spare) + give)


def _typical(expressions: Expressions, whole: np.ndarray) -> np.ndarray:
    """(M,) the geometric mean of the coefficients' sizes, which one big-M does not swamp, in the user's units.

    Those of real variables count only where there are no others.
    """
    counted = whole[expressions.columns]
    counted = counted | ~expressions.each(np.logical_or, counted, False)[expressions.owners]
    logs = expressions.each(np.add, np.log(np.abs(expressions.coefficients())) * counted)
    return np.exp(logs / np.maximum(expressions.each(np.add, counted.astype(int)), 1))
