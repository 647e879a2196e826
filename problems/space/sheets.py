"""A building as tables: `entities`, `rooms` and perhaps `rules`."""

import re
from collections import Counter
from typing import Any

import numpy as np

from eojax.errors import located
from eojax.files.sheets.book import Book
from eojax.files.sheets.closing import settle
from eojax.files.sheets.columns import Register, converted, names, numbers
from eojax.files.sheets.export import Rows
from eojax.files.sheets.form import Sheets
from eojax.files.sheets.headers import has_columns, is_spelt
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.opening import check_present, read_table
from eojax.files.sheets.table import ABSENT, Table
from eojax.files.sheets.unit_words import shown
from eojax.files.sheets.vocabulary import is_label, is_remark

from .model import Space
from .office_file import Options
from .rule_sheet import read_rules
from .rules import KINDS, Rule

_PEOPLE, _ROOMS = "entities|people|persons|staff|employees|occupants|teams|groups", "rooms|offices|spaces"
_ENTITY = "entity|name|person|employee|staff|staff member|occupant|team"
_ROOM = "room|name|office|room name|room number|room no|room id"
_SEATS = "seats|desks|places|people|headcount|workstations"
_NEED = f"area|need|space|size|~area|~space|m2|sqm|sq ft|~size|{_SEATS}"
_AREA = f"area|~area|m2|sqm|sq ft|capacity|size|space|~size|~capacity|{_SEATS}"
_FLOOR = "floor|level|storey|story|etage|stockwerk|~floor|~level|~storey|~story"
_BESIDE = "adjacent|adjacent to|adjacent rooms|neighbours|neighbors|next to|~adjacent|~neighbour|~neighbor|~adjoining"
_NEEDS_COLUMN = {"same_floor": "floor", "other_floor": "floor", "adjacent": "adjacent", "grouped": "adjacent"}


def _titles(book: Book) -> tuple[str | None, str | None]:
    """Of the entities and the rooms."""
    sheets = book.readable()
    rooms = book.find(_ROOMS) or book.one_of(
        "rooms", [sheet.name for sheet in sheets if has_columns(sheet, ["room|office|room name", _AREA])]
    )
    listed = [sheet.name for sheet in sheets if sheet.name != rooms and has_columns(sheet, [_ENTITY])]
    return book.find(_PEOPLE) or book.one_of("entities", listed), rooms


def likeness(book: Book) -> int:
    people, rooms = _titles(book)
    return 0 if rooms is None else 4 if people else 1


def _sizes(people: Table, building: Table) -> tuple[np.ndarray, np.ndarray, str]:
    """The needs and the areas, in one unit. Rooms that count seats need no sizes of people."""
    own, column = people.columns.get("area", ABSENT), building.columns["area"]
    needs_seats = own == ABSENT or is_spelt(people.title(own), _SEATS)
    lacks_seats = needs_seats and not is_spelt(building.title(column), _SEATS)
    if lacks_seats and (seats := building.find(f"seats|{_SEATS}|capacity")) is not None:
        building.done.discard(column)
        column = building.columns["area"] = seats
    area = numbers(building, column)
    unit = building.unit(column) or "people" * bool(re.search(_SEATS, building.title(column), re.I))
    if "area" not in people.columns and (unit == "people" or building.title(column).lower() == "capacity"):
        people.book.ledger.assume(f"{people.place()}: it gives no sizes, so each takes one place")
        return np.ones(len(people.rows)), area, "people"
    if "area" not in people.columns:
        check_present(people, "area", ("entity", "area"))
    need = numbers(people, own := people.columns["area"])
    if (
        re.search(r"(?i)(per |/)(person|head|employee)|each", people.title(own))
        and (heads := people.find("headcount|people|staff|size")) is not None
    ):
        need = need * numbers(people, heads)
        people.book.ledger.assume(f"{people.place()}: each needs {people.title(own)} times {people.title(heads)}")
    if is_spelt(people.title(own), _SEATS) and unit not in ("", "people"):
        building.fault(f"it is an area, but is set against {people.title(own)!r}: give both in one unit", None, column)
    if unit == "people" and own != ABSENT and not people.unit(own) and "area" in people.title(own).lower():
        advice = f"give the rooms a column 'area', or give {flag('keep', building.title(column))}"
        if not building.told("keep", column):
            building.fault(f"it counts people, but is set against areas: {advice}", None, column)
    wanted = people.unit(own) or unit
    return need, converted(area, unit, wanted, building, None, column), wanted


def _floors(building: Table) -> list[str] | None:
    """The same floor of two buildings is two floors."""
    if "floor" not in building.columns:
        return None
    spellings: dict[str, str] = {}

    def one_spelling(floor: str) -> str:
        number = re.fullmatch(r"(?:(?:floor|level) )?0*(\d+)(?:st|nd|rd|th|\.)?(?: floor)?", floor.casefold())
        first = spellings.setdefault(number[1] if number else floor.casefold(), floor)
        if first.casefold() != floor.casefold():
            building.book.ledger.assume(f"{building.place()}: the floors {first!r} and {floor!r} are one")
        return first

    floors = [*map(one_spelling, building.texts(building.columns["floor"], "floor"))]
    if (column := building.find("building|block|site", lambda at: len(building.held(at)) > 1)) is None:
        return floors
    return [
        f"{house.casefold()}, {floor}" for house, floor in zip(building.texts(column, "building"), floors, strict=True)
    ]


def _check_columns(building: Table, rules: list[Rule]) -> None:
    """A rule on floors or neighbours means little if the column for those has not been recognised."""
    needed = {
        _NEEDS_COLUMN.get(rule.kind) for rule in rules if rule.kind != "grouped" or "near" not in building.columns
    }
    for part in sorted(filter(None, needed - building.columns.keys())):
        lack = "all the rooms are on one floor" if part == "floor" else "no room is next to another"
        if others := [
            title for at in building.free() if not is_remark(title := building.title(at)) and not is_label(title)
        ]:
            advice = f"give {flag('column', f'{part}={others[0]}')} if that is it, or {flag('ignore', others[0])}"
            building.fault(f"a rule needs the column {part!r}, without which {lack}: {advice}")
        building.book.ledger.assume(f"{building.place()}: it has no column {part!r}, so {lack}")


def read(book: Book, options: Options) -> Space:
    own_title, rooms_title = _titles(book)
    if own_title is None or rooms_title is None:
        raise book.lacks("rooms" if own_title else "entities")
    people = read_table(book, own_title, [_ENTITY], [_NEED], part="entities", named=True)
    building = read_table(
        book, rooms_title, [_ROOM, _AREA], [_FLOOR, _BESIDE, "near|near to"], part="rooms", named=True
    )
    entities, rooms = (
        names(people, people.columns["entity"], "entity"),
        names(building, building.columns["room"], "room"),
    )
    registers = {"entity": Register("entity", entities), "room": Register("room", rooms)}
    need, area, unit = _sizes(people, building)
    given: dict[str, Any] = {"entities": entities, "rooms": rooms, "floors": _floors(building)}
    for name in ("adjacent", "near"):
        given |= {name: pairs} if (pairs := registers["room"].lists(building, building.columns.get(name))) else {}
    every = read_rules(book, registers)
    rules = [rule for rule in every if options.hard_rules or not rule.hard]
    _check_columns(building, rules)
    ledger, counts = book.ledger, {"entities": len(entities), "rooms": len(rooms)}
    for (hard, kind), count in sorted(Counter((rule.hard, rule.kind) for rule in rules).items(), reverse=True):
        ledger.rules.append(
            f"{'hard' if hard else 'wish'}: {kind.replace('_', ' ')}, {count:,} rule{'s' * (count > 1)}"
        )
    if len(rules) < len(every):
        ledger.leave(f"{len(every) - len(rules):,} hard rules: ignored as asked", notable=False)
    ledger.titles["misuse"] = "misused area" + f" ({shown(unit)})" * bool(shown(unit)), unit
    ledger.words["area"] = people.titled(people.columns["area"]) if "area" in people.columns else "places"
    settle(book, "an office allocation", counts | {"floors": len({*(given["floors"] or [0])}), "rules": len(rules)})
    with located(book.name):
        return Space(need, area, rules, **given, penalties=options.penalties)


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


SHEETS = Sheets((("entities", "rooms", "rules"),), read, write, Options(), likeness)
