"""What a result keeps of its instance, so that each of its solutions can be described without that."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_BATCH_ENTRIES = 2**22  # handled at once, which bounds the memory


@dataclass(frozen=True, eq=False, kw_only=True)
class Details:
    """A *pair* is a component with one of its values, numbered component * values + value.

    Only the pairs that some solution holds are kept, so this stays small beside a large instance.
    """

    component: str = "component"  # what one is called, such as "job"
    value: str = "value"  # likewise, such as "agent"; or "" if components are only taken or left
    columns: tuple[str, ...] = ()  # the amounts that a pair has
    pairs: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))  # (Q,) rising
    amounts: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))  # (Q, columns)
    # Each capacity is on the sum of the last column over one value's components; or if components are only taken
    # or left, on the sum of one of the last columns.
    capacities: np.ndarray = field(default_factory=lambda: np.zeros(0))
    rules: tuple[str, ...] | None = None  # the wording of each rule that some solution breaks
    broken: tuple[tuple[int, ...], ...] = ()  # for each solution, its places in `rules`


def held_pairs(
    solutions: np.ndarray, values: int, amounts: Callable[[np.ndarray, np.ndarray], list[np.ndarray]]
) -> dict[str, Any]:
    """The `pairs` and `amounts` of (P, n) solutions. The function takes (Q,) components and values to (Q,) columns."""
    size, pairs = solutions.shape[1], np.zeros(0, np.int64)
    for first in range(0, len(solutions), rows := max(_BATCH_ENTRIES // size, 1)):
        numbers = (np.arange(size) * values + solutions[first : first + rows].astype(np.int64)).ravel()
        few = size * values <= _BATCH_ENTRIES
        pairs = np.union1d(pairs, np.flatnonzero(np.bincount(numbers)) if few else numbers)
    return {"pairs": pairs, "amounts": np.stack(amounts(*np.divmod(pairs, values)), axis=1)}
