"""Linear forms in floats, and the unit in which each can be counted."""

from typing import NamedTuple

import numpy as np

_MOST_DECIMALS = 6  # more are as well served by a grid
_GRID = 2.0**-20  # of a typical amount, for those that have no common unit
_MOST_COUNTS = 2.0**42  # in one amount, so that sums stay far within 64 bits
_SURE = 0.02  # of a unit: with more noise than this, nearness to a multiple is no evidence


class Form(NamedTuple):
    columns: np.ndarray  # rising
    amounts: np.ndarray  # none is zero
    constant: float = 0.0
    noise: float = 0.0  # how far rounding may have moved each of its numbers

    def times(self, factor: float, plus: float = 0.0) -> "Form":
        kept = slice(None if factor else 0)
        return Form(
            self.columns[kept], self.amounts[kept] * factor, self.constant * factor + plus, self.noise * abs(factor)
        )

    def minus(self, other: "Form") -> "Form":
        return total([self, other.times(-1)])


def constant(value: float) -> Form:
    return Form(np.zeros(0, np.int64), np.zeros(0), value)


def sum_of(columns: np.ndarray) -> Form:
    return Form(np.asarray(columns, np.int64), np.ones(len(columns)))


def total(forms: list[Form]) -> Form:
    columns, amounts = (np.concatenate(part) for part in zip(*(form[:2] for form in forms), strict=True))
    noise = sum(form.noise for form in forms)
    if (columns[1:] <= columns[:-1]).any():
        columns, place = np.unique(columns, return_inverse=True)
        amounts = np.bincount(place, amounts)
        columns, amounts = columns[amounts != 0], amounts[amounts != 0]
    return Form(columns, amounts, sum(form.constant for form in forms), noise)


def common_measure(amounts: np.ndarray, noise: float) -> float | None:
    """The largest unit that measures all the amounts, if they have one."""
    sizes = np.abs(amounts[amounts != 0])
    if not len(sizes):
        return 1.0
    for unit in (*(10.0**-decimals for decimals in range(_MOST_DECIMALS + 1)), sizes.min()):
        counts, allowed = np.rint(sizes / unit), np.minimum(4 * noise + sizes * 2.0**-50, _SURE * unit)
        if counts.min() >= 1 and counts.max() < 2**53 and (np.abs(sizes - counts * unit) <= allowed).all():
            factor = np.gcd.reduce(counts.astype(np.int64))
            if counts.max() / factor <= _MOST_COUNTS:
                return unit * factor
    return None


def grid_unit(amounts: np.ndarray, at_most: float = np.inf) -> float:
    """A fine unit for amounts that have no common one. It is a power of two, so that it measures any coarser such."""
    sizes = np.abs(amounts[amounts != 0])
    if not len(sizes):
        return 1.0
    return 2.0 ** np.floor(np.log2(max(min(np.quantile(sizes, 0.1) * _GRID, at_most), sizes.max() / _MOST_COUNTS)))
