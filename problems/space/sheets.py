"""A building as tables: `entities`, `rooms` and `rules`."""

import re
from typing import Any

import numpy as np

from eojax.errors import unknown
from eojax.files.family import Sheets
from eojax.files.sheets.book import Book, word
from eojax.files.sheets.export import Rows
from eojax.files.sheets.table import Table, read_table, tracing

from .model import Space
from .office_file import Options
from .rules import KINDS, Rule

_HARD = dict.fromkeys(("hard", "yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai"), True)
_HARD |= dict.fromkeys(("soft", "no", "n", "false", "0", "", "nein", "falsch", "non", "faux"), False)


def _pairs(table: Table, name: str, rooms: list[str]) -> list[tuple[str, str]]:
    """Each room with those that its cell lists. A name may itself hold a comma."""
    pairs, known, column = [], set(rooms), table.columns[name]

    def split(text: str, separators: tuple[str, ...]) -> list[str]:
        if text in known or not separators:
            return [text]
        parts = [
            part
            for piece in re.split(separators[0], text)
            if piece.strip()
            for part in split(piece.strip(), separators[1:])
        ]
        return parts if len(separators) > 1 or known.issuperset(parts) else [text]

    for at, (room, text) in enumerate(zip(rooms, table.texts(column), strict=True)):
        for other in split(text, ("[;|]", ",", " ")):
            if other not in known:
                raise table.error(str(unknown("room", other, rooms)), at, column)
            pairs.append((room, other))
    return pairs


def _rules(table: Table) -> list[Rule]:
    def optional(name: str) -> list[str]:
        return table.texts(table.columns[name]) if name in table.columns else [""] * len(table.rows)

    kinds, firsts = table.texts(table.columns["rule"], "rule"), table.texts(table.columns["first"], "name")
    penalties = np.full(len(kinds), np.nan)
    if "penalty" in table.columns:
        penalties = table.amounts([table.columns["penalty"]])[:, 0]
    for at, text in enumerate(hards := optional("hard")):
        if word(text) not in _HARD or (text and not word(text)):
            raise table.error(f"write yes or no, or hard or soft, not {text!r:.40}", at, table.columns["hard"])
    return [
        Rule(kind, first, second or None, _HARD[word(hard)], None if np.isnan(penalty) else penalty)
        for kind, first, second, hard, penalty in zip(kinds, firsts, optional("second"), hards, penalties, strict=True)
    ]


def read(book: Book, options: Options) -> Space:
    people = read_table(book, "entities", ("entity|name|person", "area|need|space|size"))
    beside = "adjacent|adjacent to|adjacent rooms|neighbours|neighbors|next to"
    building = read_table(book, "rooms", ("room|name", "area|capacity|size|space"), ("floor|level", beside, "near"))
    subjects = "rule|type|kind|rule type", "first|subject|a|entity"
    wishes = read_table(book, "rules", subjects, ("second|target|b|other|object", "hard|strength|required", "penalty"))
    entities, rooms = people.names(people.columns["entity"], "entity"), building.names(building.columns["room"], "room")
    need, area = (table.numbers(table.columns["area"]) for table in (people, building))
    floors = building.texts(building.columns["floor"], "floor") if "floor" in building.columns else None
    spellings: dict[str, str] = {}
    floors = floors and [spellings.setdefault(floor.casefold(), floor) for floor in floors]
    pairs: dict[str, Any] = {
        name: _pairs(building, name, rooms) for name in ("adjacent", "near") if name in building.columns
    }
    rules = _rules(wishes)
    given: dict[str, Any] = {"entities": entities, "rooms": rooms, "floors": floors, "penalties": options.penalties}
    with tracing({"need": (people, None), "area": (building, None), "rule": (wishes, None)}):
        given |= {name: listed for name, listed in pairs.items() if listed}
        whole = Space(need, area, rules, **given)
    return whole if options.hard_rules else Space(need, area, [rule for rule in rules if not rule.hard], **given)


def write(problem: Space) -> dict[str, Rows]:
    named, beside = (
        {"entity": problem.entities, "room": problem.rooms},
        problem.adjacent & ~np.eye(len(problem.rooms), dtype=bool),
    )
    neighbours = ["; ".join(problem.rooms[other] for other in np.flatnonzero(row)) for row in beside]
    rules = []
    for rule in problem.rules:
        kind = KINDS[rule.kind]
        first, second, *_ = *(named[noun][at] for noun, at in zip(kind.subjects, rule.subjects, strict=True)), None
        penalty = None if rule.hard or rule.penalty == kind.penalty else rule.penalty
        rules.append((rule.kind.replace("_", " "), first, second, "yes" if rule.hard else "no", penalty))
    rooms = zip(problem.rooms, problem.area, problem.floors, neighbours, strict=True)
    return {
        "entities": [("entity", "area"), *zip(problem.entities, problem.need, strict=True)],
        "rooms": [("room", "area", "floor", "adjacent"), *rooms],
        "rules": [("rule", "first", "second", "hard", "penalty"), *rules],
    }


SHEETS = Sheets((("entities", "rooms", "rules"),), read, write, Options())
