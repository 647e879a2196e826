"""A sheet of rules, each with a kind and one or two subjects."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .book import Book, Sheet, singular, word
from .columns import Register, flags
from .headers import has_columns, header_place, is_spelt
from .ledger import flag
from .opening import read_table
from .table import Table
from .vocabulary import is_label, is_remark, names_rules, tokens

SHEET = "rules|constraints|wishes|requirements|restrictions|conditions|dependencies"
KIND = "rule|type|kind|rule type|constraint|constraint type|relation|wish|requirement"
FIRST = "first|subject|a|entity|job|task|item|project|who|person|name|~1|~a|~first"
SECOND = "second|target|b|other|object|with|whom|~2|~b|~second|~other|agent|employee|person|team|room"
HARD = ("h", "hard", "must", "mandatory", "required", "compulsory", "essential", "requirement", "musthave", "strict")
SOFT = ("s", "soft", "should", "wish", "optional", "preferred", "preference", "desirable", "nicetohave", "nice")

_STRENGTH = re.compile(r"(?i)\b(hard|soft|other|extra)\b")
_OUTCOMES = {"used", "spent", "remaining", "left", "slack", "spare", "actual"}  # of some earlier plan


class StatedRule(NamedTuple):
    kind: str
    table: Table
    at: int

    def subjects(self, part: str, register: Register, needed: bool = True) -> list[int]:
        """The places of the names in the column `first` or `second`."""
        column = self.table.columns.get(part)
        text = "" if column is None else self.table.rows[self.at].text(column)
        if not text and needed:
            self.table.fault(f"the rule {self.kind!r} needs a {register.noun} under {part!r}", self.at)
        return register.listed(text, self.table, self.at, column or 0) if text else []


def doubt_leftovers(table: Table, parts: str) -> None:
    """In a table of rules, a spare column of numbers or of a few short words may change what they mean."""
    for column in table.free():
        title, held = table.title(column), {*map(word, table.held(column))}
        graded = held & {*HARD, *SOFT, "high", "medium", "low"} or tokens(title)[-1:] in (("3",), ("third",))
        if _OUTCOMES.intersection(tokens(title)):
            continue
        if (
            not is_label(title)
            and not is_remark(title)
            and (graded or table.is_numeric(column) or table.is_flags(column))
        ):
            advice = f"{flag('column', f'PART={title}')}, where PART is {parts}; or {flag('ignore', title)}"
            table.fault(f"it may change what the rows mean, but its part is not known: give {advice}", None, column)
            table.done.add(column)


def rule_sheets(book: Book, others: str = "") -> list[Sheet]:
    """Those that are named as rules, perhaps hard or soft ones. Rules in sentences are left unused."""
    if title := book.mapped("rules"):
        return [book[title]]
    named = [
        sheet for sheet in book.readable() if is_spelt(_STRENGTH.sub("", sheet.name), f"{SHEET}|{others}".rstrip("|"))
    ]
    own = [book["rules"]] if "rules" in book and book["rules"].rows else []
    sheets = own + [sheet for sheet in named if sheet not in own]
    return [
        sheet
        for sheet in sheets
        if any(len(row.filled()) > 1 for row in sheet.rows) and sheet.name not in book.ledger.opened
    ]


def stated_rules(book: Book, kinds: Mapping[str, str]) -> Iterator[StatedRule]:
    """The hard rules of an assignment or a selection. `kinds` has each one's other spellings, joined by |."""
    known = {singular(each): kind for kind, others in kinds.items() for each in (kind, *others.split("|"))}
    for sheet in rule_sheets(book):
        if book.mapped("rules") or has_columns(sheet, [KIND]):
            yield from _of_any_kind(book, sheet, known)
    for sheet in (sheet for sheet in book.readable() if sheet.name not in book.ledger.opened):
        header = sheet.rows[header_place(sheet, [FIRST])]
        names = [sheet.name, *(header.texts() if names_rules(sheet.name) else ())]
        if (kind := next(filter(None, map(known.get, map(singular, names))), None)) and has_columns(sheet, [FIRST]):
            table = read_table(book, sheet.name, [FIRST], [f"{SECOND}|{kind}|{kinds[kind]}"], part=kind, summed=False)
            doubt_leftovers(table, "first or second")
            yield from (StatedRule(kind, table, at) for at in range(len(table.rows)))


def _of_any_kind(book: Book, sheet: Sheet, known: Mapping[str, str]) -> Iterator[StatedRule]:
    table = read_table(book, sheet.name, [KIND, FIRST], [SECOND], part="rules", summed=False)
    hard = table.find("hard|mandatory|must|required", table.is_flags)
    for at in (~flags(table, hard, "soft" not in tokens(sheet.name))).nonzero()[0].tolist():
        table.fault("only hard rules can be kept here: make it hard, or remove the row", at, hard)
    doubt_leftovers(table, "first or second")
    for at, text in enumerate(table.texts(table.columns["rule"], "rule")):
        if singular(text) in known:
            yield StatedRule(known[singular(text)], table, at)
        elif text:
            kinds = ", ".join(dict.fromkeys(known.values()))
            table.fault(f"unknown rule {text!r}: choose from {kinds}", at, table.columns["rule"])
