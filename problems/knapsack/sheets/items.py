"""The items' table, with its columns found by the names that limits and objectives give."""

import re

import numpy as np

from eojax.errors import unknown
from eojax.files.sheets.amounts import is_amount
from eojax.files.sheets.book import Book, singular
from eojax.files.sheets.columns import names, numbers, register_of
from eojax.files.sheets.headers import is_spelt
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.opening import drop_summaries, label_of, read_table, set_aside, turned
from eojax.files.sheets.table import Table
from eojax.files.sheets.unit_words import multiple_in
from eojax.files.sheets.vocabulary import COSTS, is_called, is_label, is_remark, leaning, split_limit, tokens

from .finding import ITEM, NOUNS, is_limit_label, is_turned

COUNT = -2  # stands for a column of ones
_COUNTS = f"count|{NOUNS}|number|how many|number of items|chosen|picks"
SORTING = (
    "phase|group|category|type|class|zone|ward|region|district|department|site"  # numbers that may name categories
)
REQUIRED = re.compile(r"(?i)\b(required|needed)\b")
_MONEY = COSTS | {"price", "investment", "budget", "capital", "funding", "fund", "requested", "amount"}


def items_table(book: Book, title: str, has_limits: bool) -> Table:
    """With its rows of limits set aside. Unless the book `has_limits`, more labels may be such."""
    table = read_table(book, title, [ITEM], part="items", named=True, summed=False)
    if is_turned(table.header, table.rows) and table.columns["item"] >= 0:
        table = turned(table, table.columns["item"], table.rows, table.free())
        table.columns["item"] = 0
        book.ledger.words["item"] = "item"
        book.ledger.read_as(f"{table.place()}: its columns are the items")
    counts = [sum(map(is_amount, row.cells)) for row in table.rows]
    foot = set()  # an item has a number in every column, and a limit seldom has
    for row, count in zip(table.rows[::-1], counts[::-1], strict=True) if not has_limits else ():
        if not (label := label_of(row)) or not (split_limit(label[0])[0] or is_limit_label(label[0])):
            break
        foot |= {label[0]} if count < max(counts) else set()
    set_aside(table, lambda label: is_limit_label(label) or label in foot)
    drop_summaries(table)
    for unit in filter(None, (multiple_in(text) for row in table.above + table.below for text in row.texts())):
        for column in table.free():
            if _MONEY & {*tokens(table.title(column))} and not table.unit(column):
                table.units[column] = unit
    table.advice = "; to trade them off, name them with --objective"
    return table


class Items:
    def __init__(self, table: Table) -> None:
        self.table, self.names = table, names(table, table.columns["item"], "item")
        self.register = register_of(table, "item", self.names)
        self.read: dict[int, np.ndarray] = {}

    def _titled(self) -> list[int]:
        others = self.table.columns["item"], self.table.columns.get("limit")
        return [at for at, title in enumerate(self.table.header.texts()) if title and at not in others]

    def limit_columns(self) -> list[int]:
        """Those with one limit, repeated beside each item or given beside the first."""
        table = self.table
        columns = [at for at in table.free() if is_limit_label(table.title(at)) and table.is_numeric(at)]
        return [at for at in columns if len(table.held(at)) == 1 < len(table.rows)]

    def amounts(self, column: int) -> np.ndarray:
        """(items,)."""
        if column == COUNT:
            return np.ones(len(self.names))
        if column not in self.read:
            advice = f"; for none, write 0, or leave the column out with {flag('ignore', self.table.title(column))}"
            self.read[column] = numbers(self.table, column, advice, signed=True)
        return self.read[column]

    def title(self, column: int) -> str:
        return "count" if column == COUNT else self.table.title(column)

    def unit(self, column: int) -> str:
        """Its cells may give it, so they are read first."""
        self.amounts(column)
        return self.table.unit(column)

    def called(self, name: str) -> int | None:
        """The column of just that name, whatever its case and unit."""
        column = self.table.named(name)
        if column is None:
            alike = [at for at in self._titled() if is_called(self.table.title(at), name) and not split_limit(name)[0]]
            column = alike[0] if len(alike) == 1 else None
        return column if column in self._titled() else None

    def is_usage(self, column: int) -> bool:
        return leaning(self.table.full_title(column)) in ("min", "either")

    def _possible(self, label: str) -> list[int]:
        if (column := self.called(label)) is not None:
            return [column]
        table, rest = self.table, REQUIRED.sub("", split_limit(label)[1]).strip()
        if rest and (column := self.called(rest)) is not None:
            return [column]
        if is_spelt(rest, _COUNTS) or (not rest and "number" in tokens(label)):
            return [COUNT]
        numeric = [at for at in self._titled() if table.is_numeric(at) and not is_label(table.title(at))]
        words, own = {*tokens(rest)}, {at: {*tokens(table.full_title(at))} for at in numeric}
        if named := [at for at in numeric if words and words <= own[at]]:
            return named
        if words & _MONEY:
            money = [at for at in numeric if own[at] & _MONEY and self.is_usage(at)]
            others = {each for each in words - _MONEY if not each.isdecimal() or any(each in own[at] for at in numeric)}
            return [at for at in money if others <= own[at]] or [at for at in numeric if others and others <= own[at]]
        return [*filter(self.is_usage, numeric)] if not words else []

    def subject(self, label: str) -> int | None:
        """The column that a limit of that name is on: "Max weight" is on the weights, and "Budget" on the costs."""
        if (mapped := self.table.mapped(label)) is not None:
            return mapped
        return found[0] if len(found := self._possible(label)) == 1 else None

    def why_not(self, label: str) -> str:
        advice = f"name the limit like its column, or give {flag('column', f'{label}=HEADER')}"
        if found := self._possible(label):
            return f"{label!r} could be a limit on {' or '.join(repr(self.title(at)) for at in found)}: {advice}"
        missing = unknown("column", label, map(self.table.title, self._titled()))
        return f"checked against {self.table.sheet.name!r}, {missing} ({advice})"

    def sorts_by(self, name: str) -> bool:
        """Whether they have a column of that name, which sorts them rather than measuring them."""
        column = None if not name or is_remark(name) or singular(name) == "unit" else self.called(name)
        return column is not None and (
            not self.table.is_numeric(column) or is_spelt(name, f"{SORTING}|year|tier|priority")
        )

    def categories(self) -> list[str]:
        columns = [at for at in self._titled() if not self.table.is_numeric(at)]
        return [
            *dict.fromkeys(
                f"{self.title(at)}={row.text(at)}" for at in columns for row in self.table.rows if row.text(at)
            )
        ]

    def has_category(self, text: str) -> bool:
        return any(text.casefold() in self.table.held(at) for at in self._titled() if not self.table.is_numeric(at))

    def groups(self, text: str) -> list[tuple[str, np.ndarray]] | None:
        """The names and (items,) masks of the categories that a text means."""
        table = self.table
        name, _, value = (
            each.strip() for each in re.sub(r"^(?i:each|every|per|by) ", "", text).replace(":", "=").partition("=")
        )
        if (column := self.called(name)) is None:
            holders = [at for at in self._titled() if text.casefold() in table.held(at) and not table.is_numeric(at)]
            if len(holders) != 1:
                return None
            column, value = holders[0], text
        texts = table.texts(column)
        spellings = {each.casefold(): each for each in reversed(texts) if each}
        wanted = sorted(spellings) if value.lower() in ("", "each", "every", "*") else [value.casefold()]
        if not spellings.keys() >= {*wanted}:
            return None
        if not all(texts):
            table.book.ledger.assume(f"{table.place(None, column)}: items with an empty cell are in no category")
        return [
            (f"{self.title(column)} {spellings[key]}", np.array([each.casefold() == key for each in texts]))
            for key in wanted
        ]
