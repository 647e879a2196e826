"""Size classes. Compiled code fits one shape, so instances of nearly one size are padded to the same, and share it."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

_LEAST_PADDED = 24  # below this, one more component is a large share of a step
_SMALL_CLASSES = (26, 28, 32, 34, 38, 42, 46, 48, 52, 56, 62)  # even, and with 25, 30, 40, 50 and 60 inside one
_CLASSES_PER_DECADE = 30  # 8% apart, and in step with 1, 2, 2.5, 4, 5 and 8 times a power of ten
_OFFSET = 0.6  # of a class, so that those round sizes lie inside one, and can gain or lose a few


class Padded(NamedTuple):
    """A problem of n components, as the device searches it with N."""

    problem: Any  # gives a widened solution the same scores and violation
    widened: Callable[[np.ndarray], np.ndarray]  # (P, n) -> (P, N)
    narrowed: Callable[[np.ndarray], np.ndarray]  # (P, N) -> (P, n)


def unpadded(problem: Any) -> Padded:
    return Padded(problem, np.asarray, np.asarray)


def widened_to(size: int, rows: np.ndarray) -> np.ndarray:
    """(P, n) -> (P, size), with zeros."""
    return np.pad(rows, ((0, 0), (0, size - rows.shape[1])))


def zero_padded(problem: Any, plain: Any) -> Padded:
    """For a padded problem whose added components come last and count for nothing, and a `plain` discrete encoding."""
    return Padded(
        problem, partial(widened_to, problem.encoding.size), lambda rows: rows[:, : plain.size].astype(plain.dtype)
    )


def size_class(count: int) -> int:
    """The length that `count` things are padded to."""
    if count < _LEAST_PADDED:
        return count
    if count <= _SMALL_CLASSES[-1]:
        return next(size for size in _SMALL_CLASSES if size >= count)
    step = math.floor(_CLASSES_PER_DECADE * math.log10(count)) - 2
    while (size := _class_at(step)) < count:
        step += 1
    return size


def _class_at(step: int) -> int:
    """A whole number of vector lanes, where that wastes little."""
    size = 10 ** ((step + _OFFSET) / _CLASSES_PER_DECADE)
    lanes = 8 if size > 192 else 4
    return lanes * round(size / lanes)
