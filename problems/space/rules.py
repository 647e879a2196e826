"""The kinds of rule, and checks on a user's rules."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

from eojax.errors import InputError, unknown
from eojax.settings import Rule as Limit
from eojax.settings import named_numbers
from eojax.units import LARGEST_NUMBER
from eojax.validation import BadValue


class Kind(NamedTuple):
    code: int | None  # in files
    penalty: float
    subjects: tuple[str, ...]
    wording: str


_PAIR = ("entity", "entity")
KINDS = {
    "in_room": Kind(0, 20, ("entity", "room"), "{} is to be in {}"),
    "not_in_room": Kind(1, 10, ("entity", "room"), "{} is not to be in {}"),
    "not_overfilled": Kind(3, 10, ("room",), "{} is not to be overfilled"),
    "together": Kind(4, 10, _PAIR, "{} and {} are to share a room"),
    "apart": Kind(5, 10, _PAIR, "{} and {} are not to share a room"),
    "alone": Kind(6, 50, ("entity",), "{} is to be alone"),
    "adjacent": Kind(7, 10, _PAIR, "{} and {} are to be in adjacent rooms"),
    "same_floor": Kind(8, 10, _PAIR, "{} and {} are to be on one floor"),
    "other_floor": Kind(9, 10, _PAIR, "{} and {} are to be on different floors"),
    "grouped": Kind(None, 5, _PAIR, "{} and {} are to be near each other"),
}
_OTHER_WORDS = {"same_room": "together", "not_same_room": "apart", "different_rooms": "apart", "next_to": "adjacent"}
_OTHER_WORDS |= dict.fromkeys(("different_floor", "different_floors", "not_same_floor"), "other_floor")
_OTHER_WORDS |= dict.fromkeys(("own_room", "own_office", "private"), "alone") | {"near": "grouped", "share": "together"}
_OTHER_WORDS |= dict.fromkeys(("not_share", "must_not_share", "not_together", "separate"), "apart")
PENALTY = Limit("", float, 0, int(LARGEST_NUMBER))


class Rule(NamedTuple):
    """A wish, or if `hard` a requirement, about one or two entities or rooms, by name or 0-based number."""

    kind: str
    first: Any
    second: Any = None
    hard: bool = False
    penalty: float | None = None  # by default, that of its kind

    @property
    def subjects(self) -> tuple[Any, ...]:
        return (self.first, self.second)[: len(KINDS[self.kind].subjects)]


def kind_named(word: object) -> str:
    name = str(word).strip().lower().replace("-", "_").replace(" ", "_")
    if (name := _OTHER_WORDS.get(name, name)) not in KINDS:
        raise unknown("rule type", word, KINDS)
    return name


def read_penalties(name: str, given: Any) -> dict[str, float]:
    return named_numbers(name, given, kind_named, PENALTY)


class Register:
    """Finds entities or rooms by name or 0-based number."""

    def __init__(self, noun: str, names: Sequence[str]) -> None:
        self._noun, self._numbers = noun, {name: number for number, name in enumerate(names)}

    def number(self, given: Any) -> int:
        if isinstance(given, str):
            if given not in self._numbers:
                raise unknown(self._noun, given, self._numbers)
            return self._numbers[given]
        if isinstance(given, bool) or not isinstance(given, Integral) or not 0 <= int(given) < len(self._numbers):
            raise InputError(
                f"unknown {self._noun} {given}: give a name, or a number from 0 to {len(self._numbers) - 1}"
            )
        return int(given)


def resolved(rules: Iterable[Any], registers: Mapping[str, Register], penalties: Any) -> tuple[Rule, ...]:
    """The rules with numbers for names, and each one's penalty filled in: 0 for a hard one."""
    defaults = {name: kind.penalty for name, kind in KINDS.items()} | read_penalties("penalties", penalties or {})

    def checked(given: Any) -> Rule:
        if isinstance(given, str) or not isinstance(given, Sequence) or not 2 <= len(given) <= len(Rule._fields):
            raise InputError(f"it must be a Rule, or a tuple of a Rule's fields, not {given!r:.60}")
        rule = Rule(*given)
        name = kind_named(rule.kind)
        nouns = KINDS[name].subjects
        if (rule.second is None) != (len(nouns) == 1):
            raise InputError(f"{name} needs {' and '.join(f'one {noun}' for noun in nouns)}")
        first, *others = [registers[noun].number(subject) for noun, subject in zip(nouns, rule[1:3], strict=False)]
        hard = Limit("", bool).check("hard", rule.hard)
        penalty = defaults[name] if rule.penalty is None else PENALTY.check("the penalty", rule.penalty)
        return Rule(name, first, others[0] if others else None, hard, 0.0 if hard else float(penalty))

    done: list[Rule] = []
    for given in rules:
        try:
            done.append(checked(given))
        except InputError as error:
            raise BadValue(f"rule {len(done) + 1}: {error}", "rule", len(done)) from None
    return tuple(done)
