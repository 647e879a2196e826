"""Reading floats as the decimals that were meant, in Python's unbounded integers."""

from typing import Any, NamedTuple

import numpy as np

TOLERANCE = 1e-11  # relative: how far a rounded number is trusted. Twice what printing 12 digits can lose
_MOST_DIGITS = 11  # a fraction with more significant digits is taken to have been rounded
_PLAIN_DECIMALS, _LARGEST_PLAIN = 3, 1e12  # except one such as 1000000000.01, which is long only because it is large
_FLOAT_SLACK = 2.0**-50  # relative: a few roundings of a float64, as in 0.1 + 0.2
_MOST_DECIMALS = 300  # ten to this power is still a float64
_MANTISSA_BITS = 53
_LONGEST_DIVISOR_BITS = 200  # leaves room in a float64 for products of the numbers that it divides
_POWERS_OF_TEN = np.array([10**power for power in range(_MOST_DECIMALS + 1)], object)


class Ratios(NamedTuple):
    """Numbers as fractions, in arrays of Python integers. A `rounded` one is its float's exact binary value."""

    above: np.ndarray
    below: np.ndarray  # positive
    rounded: np.ndarray  # bool


def integers(values: Any) -> np.ndarray:
    """Whole numbers of any type and size as an array of Python integers."""
    values = np.asarray(values)
    if values.dtype != object and np.abs(values).max(initial=0) < 2.0**62:
        return values.astype(np.int64).astype(object)
    return np.frompyfunc(int, 1, 1)(values)


def power_of_ten(exponents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ten to each whole power, as a numerator and a denominator."""
    above, below = (np.clip(sign * exponents, 0, _MOST_DECIMALS).astype(int) for sign in (1, -1))
    return _POWERS_OF_TEN[above], _POWERS_OF_TEN[below]


def ratios(values: np.ndarray) -> Ratios:
    """Each of the finite values, in lowest terms unless it is rounded."""
    distinct, place = np.unique(values, return_inverse=True)
    size, fraction = np.abs(distinct), distinct != np.rint(distinct)
    decimals = _MOST_DIGITS - 1 - np.floor(np.log10(np.where(fraction, size, 1)))
    decimals = np.clip(decimals, np.where(size < _LARGEST_PLAIN, _PLAIN_DECIMALS, 0), _MOST_DECIMALS) * fraction
    scaled = distinct * 10.0**decimals
    rounded = (np.abs(scaled - np.rint(scaled)) > np.abs(scaled) * _FLOAT_SLACK) | (fraction & (decimals == 0))
    above, below = integers(np.rint(scaled)), power_of_ten(decimals)[0]
    plain = fraction & ~rounded
    common = np.gcd(above[plain], below[plain])
    above[plain] //= common
    below[plain] //= common
    mantissa, exponent = np.frexp(distinct[rounded])
    above[rounded] = integers(np.ldexp(mantissa, _MANTISSA_BITS))
    below[rounded] = 1 << integers(_MANTISSA_BITS - exponent)
    return Ratios(above[place], below[place], rounded[place])


def quotients(above: Any, below: Any) -> np.ndarray:
    """The nearest float64 to each ratio of Python integers, however long they are."""
    return np.asarray(above / below, float)


def float_shrink(divisors: np.ndarray) -> np.ndarray:
    """What to divide all the parts of a fraction by, for them to fit in float64. It is 1 unless they are very long."""
    return np.maximum(divisors >> _LONGEST_DIVISOR_BITS, 1)


def by_group(join: np.ufunc, values: np.ndarray, starts: np.ndarray, empty: Any) -> np.ndarray:
    """`join` over each run of (E, ...) values that the (G + 1,) `starts` mark out; `empty` for a run of none."""
    filled = starts[1:] > starts[:-1]
    joined = np.full((len(filled), *values.shape[1:]), empty, values.dtype)
    joined[filled] = join.reduceat(values, starts[:-1][filled])
    return joined


def group_starts(groups: np.ndarray, count: int) -> np.ndarray:
    """The (count + 1,) starts of the runs, once entries are sorted by their (E,) groups."""
    return np.concatenate([[0], np.bincount(groups, minlength=count).cumsum()])
