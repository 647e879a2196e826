"""Checks on the arrays and names that define an instance, for every family."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError, unknown
from .units import LARGEST_NUMBER

Sense = Literal["min", "max"]
NamesOrSenses = Sequence[str] | Mapping[str, str] | Iterable[tuple[str, str]] | None

MAX_OBJECTIVES = 8  # with more, nearly every solution is non-dominated, and a front says little


class BadValue(InputError):
    """A bad entry of the array called `array`, which a file reader can trace to its line."""

    def __init__(self, message: str, array: str = "", flat_index: int = 0) -> None:
        super().__init__(message)
        self.array, self.flat_index = array, flat_index


def numbers(name: str, values: ArrayLike) -> np.ndarray:
    """A float64 copy."""
    try:
        return np.array(np.array(values, float) + 0.0, order="C")  # the sum turns -0.0 into 0.0
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from None


def names(kind: str, given: Sequence[str] | None, count: int, joint: str = " ") -> tuple[str, ...]:
    """The given names, which must be distinct and `count` in number; by default the kind and a number from 1."""
    if given is None:
        return tuple(f"{kind}{joint}{number}" for number in range(1, count + 1))
    texts = (given,) if isinstance(given, str) else tuple(str(name) for name in given)
    if len(texts) != count:
        plural = kind[:-1] + "ies" if kind.endswith("y") else kind + "s"
        raise InputError(f"there are {count} {plural}, but {len(texts)} {kind} names")
    for name, uses in Counter(texts).most_common(1):
        if uses > 1:
            raise InputError(f"the {kind} name {name!r} is used {uses} times")
    return texts


def check_objective_count(count: int) -> None:
    if not 1 <= count <= MAX_OBJECTIVES:
        raise InputError(f"there can be from 1 to {MAX_OBJECTIVES} objectives, not {count:,}")


def check_entries(
    name: str,
    array: np.ndarray,
    place: Callable[..., str],
    *,
    signed: bool = False,
    limit: bool = False,
    if_infinite: str = "",
) -> None:
    """Refuse an entry that is no number, negative unless `signed`, or huge unless the array holds a `limit`.

    `place` turns an entry's indices into words.
    """
    faults = {"it is not a number": np.isnan(array)}
    if not signed:
        faults["it cannot be negative"] = array < 0
    if not limit:
        faults[f"it must be finite{if_infinite}"] = np.isinf(array)
        faults[f"its size is past the limit of {LARGEST_NUMBER:g}"] = np.abs(array) > LARGEST_NUMBER
    for cause, wrong in faults.items():
        if wrong.any():
            first = int(wrong.argmax())
            where = place(*map(int, np.unravel_index(first, array.shape)))
            raise BadValue(f"the {name} of {where} is {array.flat[first]:.15g}: {cause}", name, first)


_ENDINGS = ("", "imise", "imize")


def checked_sense(sense: Any) -> Sense:
    word = str(sense).strip().lower()
    if word not in [stem + ending for stem in ("min", "max") for ending in _ENDINGS]:
        raise unknown("sense", sense, ("min", "max"))
    return "min" if word.startswith("min") else "max"


def names_and_senses(kind: str, given: NamesOrSenses, count: int, usual: Sense) -> list[tuple[str, Sense]]:
    """A family's objectives: from names, which have the `usual` sense, or from a mapping or pairs with senses."""
    if given is None or isinstance(given, str):
        return [(name, usual) for name in names(kind, given, count, "_")]
    items: list[Any] = list(given.items() if isinstance(given, Mapping) else given)
    pairs = [item if isinstance(item, tuple | list) and len(item) == 2 else (item, usual) for item in items]
    titles = names(kind, [name for name, _ in pairs], count)
    return [(title, checked_sense(sense)) for title, (_, sense) in zip(titles, pairs, strict=True)]
