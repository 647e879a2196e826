"""Ülker and Landa-Silva's files: a header of counts, then the sections ENTITIES, ROOMS and CONSTRAINTS."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eojax.errors import InputError, unknown
from eojax.files.numbers import parse_number, plain_text
from eojax.files.text import Source
from eojax.settings import Settings, setting
from eojax.validation import BadValue

from .building import check_size
from .model import Space
from .rules import KINDS, Rule, kind_named, read_penalties

MAX_MEBIBYTES = 4  # several times the largest building, unless each room lists hundreds of neighbours
_OPENING = re.compile(r"(?:\s|#[^\n]*+)*+NoOf", re.IGNORECASE)
_KEYS = tuple(
    f"NoOf{key}" for key in ("Entities", "Rooms", "Floors", "Constraints", "HardConstraints", "SoftConstraints")
)
_SECTIONS = ("ENTITIES", "ROOMS", "CONSTRAINTS")
_BY_CODE = {kind.code: name for name, kind in KINDS.items() if kind.code is not None}


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    penalties: dict[str, float] | None = setting(None, "by kind of rule", kind=dict, reader=read_penalties)
    hard_rules: bool = setting(True, "false leaves the hard rules out")


class _Line(NamedTuple):
    source: Source
    words: list[re.Match[str]]

    def error(self, cause: str, word: int = 0) -> InputError:
        return self.source.error(cause, self.words[min(word, len(self.words) - 1)].start())

    def expect(self, fields: str, least: int, most: float) -> None:
        if not least <= len(self.words) <= most:
            raise self.error(f"this line should hold {fields}, but has {len(self.words)} values", int(min(most, 99)))

    def number(self, word: int) -> float:
        return parse_number(self.source, self.words[word][0], self.words[word].start())

    def whole(self, word: int, meaning: str) -> int:
        value = self.number(word)
        if not (abs(value) < 2**53 and value == int(value)):
            raise self.error(f"the {meaning} must be a whole number, not {self.words[word][0][:30]}", word)
        return int(value)

    def among(self, word: int, noun: str, ids: dict[int, int]) -> int:
        """The position of the entity or room whose id stands there."""
        if (given := self.whole(word, noun)) not in ids:
            raise self.error(f"unknown {noun} {given}: the file's ids run from {min(ids)} to {max(ids)}", word)
        return ids[given]


def recognises(source: Source) -> bool:
    return _OPENING.match(source.text) is not None


def read(source: Source, options: Options) -> Space:
    if len(source.text) > MAX_MEBIBYTES * 2**20:
        raise source.error(f"an office file this large is past the limit of {MAX_MEBIBYTES} MiB")
    header, sections = _parts(source)
    entities, rooms, rules = (sections[name] for name in _SECTIONS)
    for line in entities:
        line.expect("an entity's id, group and area", 3, 3)
        line.number(1)
    for line in rooms:
        line.expect("a room's id, floor, area, count of neighbours, and neighbours", 4, np.inf)
    ids = {"entity": _ids(entities, "entity"), "room": _ids(rooms, "room")}
    floors = [line.whole(1, "floor") for line in rooms]
    parsed = [_rule(line, ids) for line in rules]
    hard = sum(rule.hard for rule in parsed)
    _check_count(header, "NoOfHardConstraints", hard)
    _check_count(header, "NoOfSoftConstraints", len(parsed) - hard)
    if len(set(floors)) > header["NoOfFloors"].whole(1, "count"):  # a floor may have no rooms
        _check_count(header, "NoOfFloors", len(set(floors)))
    need, area = ([line.number(2) for line in lines] for lines in (entities, rooms))
    people, places = ([f"{noun} {given}" for given in ids[noun]] for noun in ids)
    rules = [line for line, rule in zip(rules, parsed, strict=True) if options.hard_rules or not rule.hard]
    parsed = [rule for rule in parsed if options.hard_rules or not rule.hard]
    adjacent, penalties = _adjacent(rooms, ids["room"]), options.penalties
    try:
        return Space(
            need, area, parsed, floors=floors, adjacent=adjacent, penalties=penalties, entities=people, rooms=places
        )
    except BadValue as error:
        raise {"need": entities, "area": rooms, "rule": rules}[error.array][error.flat_index].error(
            str(error), 2
        ) from None
    except InputError as error:
        raise source.error(str(error)) from None


def _lines(source: Source) -> Iterator[_Line]:
    text, word = plain_text(source.text), re.compile(r"[^\s:]+")
    for line in re.finditer(r"[^\s:][^\n]*", text):
        yield _Line(source, list(word.finditer(text, *line.span())))


def _parts(source: Source) -> tuple[dict[str, _Line], dict[str, list[_Line]]]:
    """The header's lines by key, and each section's lines, as many as the header says."""
    header: dict[str, _Line] = {}
    sections: dict[str, list[_Line]] = {}
    keys, rows, line = {key.upper(): key for key in _KEYS}, None, None
    for line in _lines(source):
        opening = line.words[0][0].upper()
        if opening in sections or keys.get(opening) in header:
            raise line.error(f"{line.words[0][0]} is given twice")
        if opening in _SECTIONS:
            line.expect(f"the word {opening} alone", 1, 1)
            _check_header(line, header)
            rows = sections[opening] = []
        elif rows is not None:
            rows.append(line)
            if len(rows) > header[f"NoOf{[*sections][-1].title()}"].number(1) + 100_000:
                break  # the count below is wrong already, and the rest could be huge
        elif opening in keys:
            line.expect("a key and a count", 2, 2)
            header[keys[opening]] = line
        else:
            raise line.error(str(unknown("header key", line.words[0][0][:30], [*_KEYS, _SECTIONS[0]])))
    if line is None:
        raise source.error("the file holds only comments")
    _check_header(line, header)
    for name, lines in sections.items():
        _check_count(header, f"NoOf{name.title()}", len(lines))
    for name in _SECTIONS:
        if name not in sections and header[f"NoOf{name.title()}"].number(1):
            raise line.error(f"the file ends here, with no {name} section")
    return header, {name: sections.get(name, []) for name in _SECTIONS}


def _check_header(after: _Line, header: dict[str, _Line]) -> None:
    for position, key in enumerate(_KEYS):
        if key not in header:
            raise after.error(f"the header lacks {key}")
        count, least = header[key].whole(1, "count"), int(position < 2)
        if count < least:
            raise header[key].error(f"{key} must be at least {least}, not {count}", 1)
        try:
            check_size(*(count * (key == limited) for limited in ("NoOfEntities", "NoOfRooms", "NoOfConstraints")))
        except InputError as error:
            raise header[key].error(str(error), 1) from None


def _check_count(header: dict[str, _Line], key: str, held: int) -> None:
    if (promised := header[key].whole(1, "count")) != held:
        raise header[key].error(f"{key} is {promised:,}, but the file holds {held:,}", 1)


def _ids(lines: list[_Line], noun: str) -> dict[int, int]:
    """Each id's position. Ids may come in any order, and a solution follows their rising one."""
    lines.sort(key=lambda line: line.whole(0, "id"))
    ids: dict[int, int] = {}
    for line in lines:
        if (given := line.whole(0, "id")) in ids:
            raise line.error(f"{noun} {given} is given twice")
        ids[given] = len(ids)
    return ids


def _adjacent(rooms: list[_Line], ids: dict[int, int]) -> np.ndarray:
    adjacent = np.zeros((len(rooms), len(rooms)), bool)
    for room, line in enumerate(rooms):
        if (count := line.whole(3, "count of neighbours")) != len(line.words) - 4:
            raise line.error(f"the count of neighbours is {count}, but the line lists {len(line.words) - 4}", 3)
        adjacent[room, [line.among(word, "room", ids) for word in range(4, len(line.words))]] = True
    return adjacent


def _rule(line: _Line, ids: dict[str, dict[int, int]]) -> Rule:
    fields = "a rule's id, type, 1 if hard or 0 if soft, and two subjects"
    line.expect(fields, 4, 5)
    line.whole(0, "id")
    if line.words[1][0][0].isalpha():
        try:
            name = kind_named(line.words[1][0][:30])
        except InputError as error:
            raise line.error(str(error), 1) from None
    elif (code := line.whole(1, "rule type")) in _BY_CODE:
        name = _BY_CODE[code]
    else:
        raise line.error(f"unknown rule type {code}: the types are {', '.join(map(str, _BY_CODE))} and grouped", 1)
    if (hard := line.whole(2, "hardness")) not in (0, 1):
        raise line.error(f"a rule is hard (1) or soft (0), not {hard}", 2)
    nouns = KINDS[name].subjects
    line.expect(fields, 3 + len(nouns), 5)
    if len(line.words) == 5:
        line.number(4)
    first, *others = [line.among(word, noun, ids[noun]) for word, noun in enumerate(nouns, 3)]
    return Rule(name, first, others[0] if others else None, bool(hard))


def as_text(need: np.ndarray, area: np.ndarray, floor: np.ndarray, adjacent: np.ndarray, rules: list[Rule]) -> str:
    """(n,) needs, (m,) areas and floors, an (m, m) mask without its diagonal, and rules by number, as a file."""
    hard = sum(rule.hard for rule in rules)
    counts = len(need), len(area), len(set(floor.tolist())), len(rules), hard, len(rules) - hard
    lines = [f"{key}: {count}" for key, count in zip(_KEYS, counts, strict=True)]
    lines += ["", "ENTITIES", *(f"{entity} 0 {amount:.15g}" for entity, amount in enumerate(need)), "", "ROOMS"]
    for room, beside in enumerate(map(np.flatnonzero, adjacent)):
        lines.append(" ".join(map(str, [room, floor[room], f"{area[room]:.15g}", len(beside), *beside])))
    lines += ["", "CONSTRAINTS"]
    for number, rule in enumerate(rules):
        code, second = KINDS[rule.kind].code, -1 if rule.second is None else rule.second
        lines.append(f"{number} {rule.kind if code is None else code} {int(rule.hard)} {rule.first} {second}")
    return "\n".join(lines) + "\n"
