"""Checks on a building's entities and rooms, and which rooms are close to which."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eojax.errors import InputError
from eojax.validation import numbers

from .rules import Register

# Each step passes over all of these for every member, and at the limits takes about a tenth of a second.
MAX_ENTITIES, MAX_ROOMS, MAX_RULES = 5_000, 5_000, 20_000


def check_size(entities: int, rooms: int, rules: int = 0) -> None:
    counts = (entities, "entities", MAX_ENTITIES), (rooms, "rooms", MAX_ROOMS), (rules, "rules", MAX_RULES)
    for count, noun, most in counts:
        if count > most:
            raise InputError(f"{count:,} {noun} is past the limit of {most:,}")


def areas(name: str, given: ArrayLike) -> np.ndarray:
    values = numbers(name, given)
    if values.ndim != 1 or not len(values):
        raise InputError(f"{name} must be a list of one or more areas, but has shape {values.shape}")
    return values


def floor_names(given: Iterable[Any] | None, rooms: int) -> tuple[str, ...]:
    floors = ("0",) * rooms if given is None else tuple(map(str, np.atleast_1d(np.asarray(given, object))))
    if len(floors) != rooms:
        raise InputError(f"there are {rooms} rooms, but floors for {len(floors)}")
    return floors


def room_mask(name: str, given: Any, register: Register, rooms: int) -> np.ndarray:
    """(m, m), with every room paired with itself. A pair holds both ways; a boolean mask stands as it is."""
    mask, given = np.eye(rooms, dtype=bool), given if isinstance(given, np.ndarray) else list(given)
    if len(given) and all(isinstance(entry, bool | np.bool_) for entry in np.asarray(given[0], object).flat):
        if np.shape(given) != mask.shape:
            raise InputError(f"{name} has shape {np.shape(given)}, but a mask of rooms needs {mask.shape}")
        return mask | np.asarray(given, bool)
    for pair in given:
        if np.shape(pair) != (2,):
            raise InputError(f"{name} must be pairs of rooms or a boolean mask, but holds {pair!r:.60}")
        one, other = map(register.number, pair)
        mask[one, other] = mask[other, one] = True
    return mask


def within_two_doors(adjacent: np.ndarray) -> np.ndarray:
    """(m, m) the rooms that are adjacent either way, or share a neighbour."""
    either = adjacent | adjacent.T
    packed = np.packbits(either, axis=1)
    reached = [np.bitwise_or.reduce(packed[row], axis=0) for row in either]
    return np.unpackbits(np.array(reached), axis=1, count=len(either)).astype(bool)
