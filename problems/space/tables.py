"""A building as the device holds it.

Each room has a *marker*: an entity of no size that never leaves it, numbered from n. A move to a room is then a swap
with its marker, and a rule about a room is a rule about its marker. So all rules between two things are alike: each
is broken when some bit of `relation` is set for their two rooms.

A *cost* packs both sorts of rule in one integer: soft penalties, plus 2**`hard_bit` for each broken hard rule.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from eojax.errors import InputError

from .rules import KINDS, Rule

MAX_SLOTS = 1_000_000  # every entity's list of rules is padded to the longest, and a step tries it in every room
DIFFERENT, SAME, NOT_ADJACENT, NOT_ADJACENT_BACK, OTHER_FLOOR, SAME_FLOOR, FAR = (1 << bit for bit in range(7))
WITHIN_A_ROOM = SAME | SAME_FLOOR
BROKEN_BY = {
    "in_room": DIFFERENT,
    "not_in_room": SAME,
    "together": DIFFERENT,
    "apart": SAME,
    "adjacent": NOT_ADJACENT,
    "same_floor": OTHER_FLOOR,
    "other_floor": SAME_FLOOR,
    "grouped": FAR,
}
_MOST_IN_32_BITS = 2**28  # of a sum: a trade adds and subtracts several
# Lists of rules are padded to multiples of these, so that like buildings share compiled code.
_ENDS_MULTIPLE, _SLOTS_MULTIPLE, _ROOM_SLOTS_MULTIPLE = 32, 8, 4


class Ends(NamedTuple):
    """Rules between two things, as each of their entities sees them. Padding costs nothing."""

    owner: Any
    partner: Any  # an entity or a marker
    mask: Any  # the bit of relation[owner's room, partner's room] that breaks the rule
    mask_back: Any  # that of relation[partner's room, owner's room]
    cost: Any


class Tables(NamedTuple):
    need: Any  # (n + m,) areas
    solitude: Any  # (n + m,) the cost of having company
    area: Any  # (m,)
    guard: Any  # (m,) the cost of being overfilled
    floor: Any  # (m,) numbered from 0
    floors: Any  # (F,) those numbers
    relation: Any  # (m, m) int8
    ends: Ends  # (E,) sorted by owner
    slots: Ends  # (n, D) the same, by owner
    room_slots: Ends  # (n, d) those that are not about floors, which are far fewer on the busiest entities
    fixed: Any  # () the cost of rules between an entity and itself
    hard_bit: Any  # () above all the soft penalties together
    units: Any  # (2,) float32: a typical need and a typical penalty
    live: Any = None  # () int32: if the tables are padded, how many of the entities are real
    live_rooms: Any = None  # likewise

    @property
    def entities(self) -> int:
        return len(self.need) - len(self.area)

    @property
    def real_entities(self) -> Any:
        return self.entities if self.live is None else self.live

    @property
    def real_rooms(self) -> Any:
        return len(self.area) if self.live_rooms is None else self.live_rooms


def relation_bits(floor: np.ndarray, adjacent: np.ndarray, near: np.ndarray) -> np.ndarray:
    """(m,) floor numbers and two (m, m) masks -> (m, m) int8."""
    same, level = np.eye(len(floor), dtype=bool), floor[:, None] == floor[None]
    states = ~same, same, ~adjacent, ~adjacent.T, ~level, level, ~near
    return reduce(np.bitwise_or, (state.astype(np.int8) << bit for bit, state in enumerate(states)))


def build_tables(
    need: np.ndarray,
    area: np.ndarray,
    floor: np.ndarray,
    relation: np.ndarray,
    rules: Sequence[Rule],
    penalties: np.ndarray,
) -> Tables:
    """From (n,) needs, (m,) areas and the rules' (R,) penalties, all as counts. Sums are 64-bit only if need be."""
    hard_bit = int(penalties.sum()).bit_length()
    size, hard, fixed, ends = len(need), 1 << hard_bit, 0, []
    solitude, guard = np.zeros(size + len(area), np.int64), np.zeros(len(area), np.int64)
    for rule, penalty in zip(rules, penalties.tolist(), strict=True):
        cost = hard if rule.hard else penalty
        if rule.kind not in BROKEN_BY:
            (solitude if rule.kind == "alone" else guard)[rule.first] += cost
            continue
        mask = BROKEN_BY[rule.kind]
        back = NOT_ADJACENT_BACK if mask == NOT_ADJACENT else mask
        if KINDS[rule.kind].subjects[1] == "room":
            ends.append((rule.first, size + rule.second, mask, back, cost))
        elif rule.first == rule.second:
            fixed += cost * bool(mask & WITHIN_A_ROOM)
        else:
            ends += [(rule.first, rule.second, mask, back, cost), (rule.second, rule.first, back, mask, cost)]
    largest_sum = max(2 * need.sum() + area.sum(), hard * (1 + sum(rule.hard for rule in rules)))
    dtype = np.int64 if largest_sum >= _MOST_IN_32_BITS else np.int32
    typical = [np.median(values[values > 0]) if values.any() else 1 for values in (need, penalties)]
    wholes = (np.asarray(part, dtype) for part in (np.pad(need, (0, len(area))), solitude, area, guard))
    rows = np.array(sorted(ends), np.int64).reshape(-1, 5)
    _check_busiest(int(np.bincount(rows[:, 0]).max(initial=0)), size, len(area))
    padded = np.pad(rows, ((_ENDS_MULTIPLE - len(rows) % _ENDS_MULTIPLE, 0), (0, 0)))
    about_rooms = rows[rows[:, 2] & (SAME_FLOOR | OTHER_FLOOR) == 0]
    by_owner = _by_owner(rows, size, _SLOTS_MULTIPLE), _by_owner(about_rooms, size, _ROOM_SLOTS_MULTIPLE)
    lists = (_as_ends(table, dtype) for table in (padded, *by_owner))
    floors = floor.astype(np.int32), np.unique(floor).astype(np.int32)
    numbers = dtype(fixed), dtype(hard_bit), np.array(typical, np.float32)
    return Tables._make([*wholes, *floors, relation, *lists, *numbers, None, None])


def _check_busiest(rules: int, entities: int, rooms: int) -> None:
    count, noun = max((entities, "entities"), (rooms, "rooms"))
    if count * rules > MAX_SLOTS:
        raise InputError(f"{count:,} {noun} x {rules:,} rules on the busiest entity is past the limit of {MAX_SLOTS:,}")


def _by_owner(rows: np.ndarray, size: int, multiple: int) -> np.ndarray:
    """Sorted (E, 5) ends -> (n, D, 5), where D is a `multiple`."""
    owner = rows[:, 0]
    slot = np.arange(len(rows)) - np.searchsorted(owner, owner)
    depth = (slot.max(initial=0) // multiple + 1) * multiple
    slots = np.zeros((size, depth, 5), np.int64)
    slots[owner, slot] = rows
    return slots


def _as_ends(table: np.ndarray, dtype: type) -> Ends:
    return Ends(*(table[..., at].astype(kind) for at, kind in enumerate((np.int32, np.int32, np.int8, np.int8, dtype))))
