"""What a result keeps of its instance, so that each of its solutions can be described without that."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

_BATCH_ENTRIES = 2**22  # handled at once, which bounds the memory

# For each form of a part, the type of its values. "bits" and "marks" say which components are taken.
PART_FORMS = {"bits": int, "marks": bool, "indices": int, "groups": int, "order": int, "counts": int, "amounts": float}

Names = tuple[str, ...] | None  # of a component's values; None if they are plain numbers
Places = bytes | tuple[int, ...]  # some places in a list: a bit for each place, or just their numbers
_BITS_IN_A_NUMBER = 48  # the room that one listed place takes, counted in bits of the other form


def packed_places(chosen: np.ndarray) -> Places:
    """A (Q,) mask in the shorter of the two forms."""
    few = np.count_nonzero(chosen) * _BITS_IN_A_NUMBER <= len(chosen)
    return tuple(np.flatnonzero(chosen).tolist()) if few else np.packbits(chosen).tobytes()


def unpacked_places(places: Places) -> np.ndarray:
    if isinstance(places, bytes):
        return np.flatnonzero(np.unpackbits(np.frombuffer(places, np.uint8)))
    return np.array(places, np.int64)


@dataclass(frozen=True, eq=False, kw_only=True)
class RowLimits:
    """The Q limits of a linear model's inequalities that some solution reaches. A range has two limits."""

    names: tuple[str, ...]  # of each limit's row
    limits: np.ndarray  # (Q,)
    upper: np.ndarray  # (Q,) bool: whether it is the row's most, and not its least
    reached: tuple[Places, ...]  # by each solution
    inequalities: int  # in the whole model
    equalities: int


class Part(NamedTuple):
    """A run of a solution's components that one encoding gives its meaning."""

    name: str  # empty unless the solution has named parts
    form: str  # one of `PART_FORMS`
    size: int
    values: int = 0  # that a component can take, if they are listed
    value_names: Names = None


class Map(NamedTuple):
    """Where to draw a tour's places."""

    title: str  # the objective that it belongs to; or "" if it serves for all
    points: np.ndarray  # (n, 2) across and up


class Route(NamedTuple):
    """The legs that some tour has, each numbered from * n + to."""

    columns: tuple[str, ...]
    legs: np.ndarray  # (Q,) rising
    costs: np.ndarray  # (Q, columns)
    maps: tuple[Map, ...]


class Shop(NamedTuple):
    """What a flow shop's schedule is worked out from."""

    machines: tuple[str, ...]
    times: np.ndarray  # (jobs, machines)
    due: np.ndarray | None  # (jobs,)


class Sums(NamedTuple):
    """The Q sums that a planner's rules keep in a range, such as each agent's load of each resource."""

    names: tuple[str, ...]  # of each one's resource or limit
    owners: np.ndarray  # (Q,) the value that it belongs to, or -1
    least: np.ndarray  # (Q,) -inf for none
    most: np.ndarray  # (Q,) inf for none
    used: np.ndarray  # (P, Q) by each solution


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
    row_limits: RowLimits | None = None  # only a linear model has these
    parts: tuple[Part, ...] = ()  # only a user's own problem has these
    route: Route | None = None  # only a tour has this
    shop: Shop | None = None  # and only a flow shop this
    sums: Sums | None = None  # in place of the capacities, if a planner's rules became a linear model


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


def split_parts(parts: tuple[Part, ...], solutions: np.ndarray) -> list[np.ndarray]:
    """(..., n) solutions -> each part's columns."""
    return np.split(solutions, np.cumsum([part.size for part in parts])[:-1], axis=-1)


def value_names_by_component(parts: tuple[Part, ...], shared: Names, size: int) -> list[Names]:
    """What each component's values are called: by the `shared` names if there are any, or else by its part's."""
    if shared is not None or not any(part.value_names for part in parts):
        return [shared] * size
    return [part.value_names for part in parts for _ in range(part.size)]


def by_name(values: list[Any], names: list[Names]) -> list[Any]:
    """One solution's values, each as its name if its component has any."""
    return [own[int(value)] if own else value for own, value in zip(names, values, strict=True)]
