"""Random buildings. Each is built round a hidden allocation that keeps every hard rule, so it is feasible."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from eojax.errors import InputError
from eojax.files.family import InstanceGenerator
from eojax.settings import Rule as Limit
from eojax.settings import named_numbers, setting

from .building import MAX_ENTITIES, MAX_ROOMS, MAX_RULES, check_size, within_two_doors
from .office_file import as_text
from .rules import KINDS, Rule, kind_named
from .tables import BROKEN_BY, relation_bits

# The default mix of rules, which has most kinds.
_HARD_PER_ENTITY = {"alone": 0.25, "adjacent": 0.02, "other_floor": 0.02, "not_overfilled": 0.02}
_SOFT_PER_ENTITY = {"in_room": 0.25, "same_floor": 0.5, "alone": 0.1, "together": 0.15, "adjacent": 0.15}
_SOFT_PER_ENTITY |= {"not_in_room": 0.05, "not_overfilled": 0.05, "apart": 0.05, "other_floor": 0.1}
_NEEDS = (6, 6, 6, 9, 12, 13.5, 13.5, 18, 20, 36)  # square metres, from a shared desk to a meeting room
_ROOM_FIT = (0.85, 1.25)  # of what its hidden occupants need, so that some rooms are tight and some roomy
_TRIES_PER_RULE = 20  # for a partner, before a kind of rule is given up


def _counts(name: str, given: Any) -> dict[str, int]:
    return named_numbers(name, given, kind_named, Limit("", int, 0, MAX_RULES))


def _table(entities: int, rooms: int, **counts: tuple[int, int]) -> dict[str, Any]:
    hard, soft = ({kind: pair[side] for kind, pair in counts.items() if pair[side]} for side in range(2))
    return {"entities": entities, "rooms": rooms, "hard": hard, "soft": soft}


@dataclass(frozen=True, kw_only=True)
class Generator(InstanceGenerator):
    # The hard and soft counts of Burke and Landa Silva's Table 1. The sizes are ours.
    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "nott1": _table(55, 55, in_room=(3, 7), adjacent=(5, 4), alone=(0, 10), grouped=(1, 5)),
        "nott2": _table(115, 90, in_room=(12, 25), adjacent=(9, 14), alone=(10, 21), grouped=(2, 5)),
        "trent": _table(190, 130, in_room=(6, 13), together=(21, 15), alone=(42, 103), grouped=(4, 1)),
    }

    entities: int = setting(60, "number of people and other users of space", low=1, high=MAX_ENTITIES)
    rooms: int | None = setting(None, "two for every three entities by default", kind=int, low=1, high=MAX_ROOMS)
    floors: int = setting(3, "number of floors", low=1, high=MAX_ROOMS)
    hard: dict[str, int] | None = setting(None, "rules of each kind, as alone:9,adjacent:2", kind=dict, reader=_counts)
    soft: dict[str, int] | None = setting(
        None, "likewise; a mix that suits the size by default", kind=dict, reader=_counts
    )

    def text(self, random: np.random.Generator) -> str:
        size, rooms = self.entities, self.rooms or max(self.entities * 2 // 3, 1)
        hard, soft = (
            {kind: int(share * size) for kind, share in shares.items()} if given is None else given
            for given, shares in ((self.hard, _HARD_PER_ENTITY), (self.soft, _SOFT_PER_ENTITY))
        )
        check_size(size, rooms, sum(hard.values()) + sum(soft.values()))
        floor, place = np.arange(rooms) * min(self.floors, rooms) // rooms, np.arange(rooms, dtype=np.int16)
        adjacent = (np.abs(place[:, None] - place[None]) <= 2) & (floor[:, None] == floor[None])  # along a corridor
        # The first entities have a room each, as far as the hard rules need; the rest fill what is left, then share.
        order, private = random.permutation(rooms), min(hard.get("alone", 0), rooms - 1)
        extra = random.choice(order[private:], max(size - rooms, 0))
        seat = random.permutation(np.concatenate([order[:size], extra]))
        need = random.choice(_NEEDS, size)
        used = np.bincount(seat, need, rooms)
        area = (np.where(used > 0, used, np.median(need)) * random.uniform(*_ROOM_FIT, rooms)).round(1)
        hidden = _Hidden(seat, area >= used, relation_bits(floor, adjacent, within_two_doors(adjacent)), random)
        rules: dict[tuple[Any, ...], Rule] = {}
        for is_hard, counts, given in ((True, hard, self.hard), (False, soft, self.soft)):
            for kind, count in counts.items():
                made = hidden.add_rules(rules, kind, count, is_hard)
                if made < count and given is not None:
                    wanted = f"{count:,} {'hard' if is_hard else 'soft'} {kind} rules"
                    raise InputError(f"{size:,} entities in {rooms:,} rooms have room for {made:,} of the {wanted}")
        return as_text(need, area, floor, adjacent & (place[:, None] != place[None]), list(rules.values()))


@dataclass(frozen=True)
class _Hidden:
    seat: np.ndarray  # (n,)
    roomy: np.ndarray  # (m,) not overfilled
    relation: np.ndarray  # (m, m)
    random: np.random.Generator

    def add_rules(self, rules: dict[tuple[Any, ...], Rule], kind: str, count: int, hard: bool) -> int:
        """Add up to `count` new rules, and say how many. The allocation keeps the hard ones and half the others."""
        nouns, before = KINDS[kind].subjects, len(rules)
        firsts = self.random.permutation(len(self.seat) if nouns[0] == "entity" else len(self.roomy))
        heads = np.bincount(self.seat)
        for first in np.resize(
            firsts, len(firsts) if len(nouns) == 1 else len(firsts) + _TRIES_PER_RULE * count
        ).tolist():
            if len(rules) == before + count:
                break
            second = None
            if len(nouns) == 2:
                if (second := self._partner(kind, first, hard or self.random.random() < 0.5)) is None:
                    continue
            elif hard and not (heads[self.seat[first]] == 1 if kind == "alone" else self.roomy[first]):
                continue
            subjects = frozenset((first, second)) if nouns == ("entity", "entity") else (first, second)
            rules.setdefault((kind, subjects), Rule(kind, first, second, hard))
        return len(rules) - before

    def _partner(self, kind: str, entity: int, kept: bool) -> int | None:
        allowed = (self.relation[self.seat[entity]] & BROKEN_BY[kind] == 0) | (not kept)
        if KINDS[kind].subjects[1] == "entity":
            allowed = allowed[self.seat] & (np.arange(len(self.seat)) != entity)
        return int(self.random.choice(np.flatnonzero(allowed))) if allowed.any() else None
