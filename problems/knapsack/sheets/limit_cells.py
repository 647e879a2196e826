"""Finding the cells that give a selection's limits, in any of the places and shapes that planners use."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from eojax.files.sheets.amounts import is_amount, possible_values
from eojax.files.sheets.book import Cell, Row, Sheet
from eojax.files.sheets.headers import header_place, holds_numbers, is_spelt
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.opening import open_table
from eojax.files.sheets.rule_rows import doubt_leftovers
from eojax.files.sheets.table import Table
from eojax.files.sheets.unit_words import unit_in, unit_named
from eojax.files.sheets.vocabulary import RULED_OUT, Side, is_label, is_remark, split_limit, split_side

from .items import Items

_COLUMN = "column|resource|constraint|what|measure|attribute|parameter|name|on|limit on|field|setting|description|item"
_UNSURE = "target|goal|required|quota|requirement|need"  # as a header, each may mean a least or a most
_AMOUNT = f"capacity|limit|budget|value|amount|bound|rhs|number|total|{_UNSURE}"
_VAGUE = {"<", ">", "under", "over", "below", "above", "less than", "more than"}  # is the limit itself allowed?
_TYPE = "type|direction|sense|relation|operator|sign|kind|comparison"
_CATEGORY = "category|where|for|group|among|only|applies to|filter|scope|per"


class LimitCell(NamedTuple):
    """A cell with a limit, and what the cells around it say."""

    table: Table
    row: Row
    column: int
    label: str  # names what it is on, and may give its side and its unit too
    side: Side | None = None
    categories: tuple[str, ...] = ()
    unit: str = ""


def split_cell(cell: Cell) -> tuple[Side | None, Cell | None]:
    """The side and the number of a cell such as "at least 10". The second is None if it holds no number."""
    side, rest = split_side(cell) if isinstance(cell, str) else (None, cell)
    if side is not None and is_amount(rest):
        return side, rest
    return None, cell if is_amount(cell) else None


def _numbers(row: Row) -> list[int]:
    return [at for at in row.filled() if split_cell(row.at(at))[1] is not None]


def in_option(items: Items, text: str) -> Iterator[LimitCell]:
    """As in "Cost<=3000", "Jobs>=10" or "Cost, Region=North <= 500"."""
    book, found = items.table.book, re.fullmatch(r"(.+?)(<=|>=|==|=(?!.*[<>=]))(.+)", text)
    table = Table(book, Sheet("--limit", f"{book.name}, {flag('limit', text)}", [], ","), Row(0, []), [])
    if found is None or not is_amount(found[3].strip()):
        table.fault("a limit is written NAME<=NUMBER, NAME>=NUMBER or NAME==NUMBER")
    elif found[2] == "=":
        table.fault("write <= for at most, >= for at least, or == for exactly")
    else:
        whole = found[1].strip()
        name, _, category = (whole, "", "") if items.called(whole) is not None else whole.partition(",")
        yield LimitCell(table, Row(0, [found[3].strip()]), 0, name, split_side(found[2])[0], (category.strip(),))


def _labelled(table: Table, row: Row) -> LimitCell | None:
    """A row with a label, one number, and perhaps a unit or a side. One cell may hold them, as in "Budget: 450"."""
    if len(row.filled()) == 1:
        row = Row(row.number, [*map(str.strip, re.split("[:=]", row.text(row.filled()[0]), maxsplit=1))])
    if len(numbers := _numbers(row)) != 1 or numbers[0] == row.filled()[0]:
        return None
    label, after = (" ".join(texts).strip(" :") for texts in (row.texts()[: numbers[0]], row.texts()[numbers[0] + 1 :]))
    return LimitCell(
        table, row, numbers[0], label, None if unit_named(after) else split_side(after)[0], (), unit_named(after)
    )


def among_items(items: Items) -> Iterator[LimitCell]:
    """In rows of the items' own table, and in those above it."""
    table = items.table
    while table.aside:
        row = table.aside.pop(0)
        label = row.text(table.columns["item"]) or row.text(row.filled()[0])
        side, rest = split_limit(label)
        columns = [at for at in _numbers(row) if items.is_usage(at) or any(possible_values(row.at(at)))]
        # "Max weight" is on the weights, and a lone budget on the costs, wherever its cell stands.
        named = len(columns) == 1 and rest and items.subject(label) is not None
        named = named and not (rest.lower() == "budget" and items.is_usage(columns[0]))
        for column in columns:
            yield LimitCell(
                table, row, column, label if named else table.title(column), side, (), unit_in(label) * (not named)
            )
        table.below += [row] * (not columns)
    yield from _outside(table)
    for column in items.limit_columns():
        side, rest = split_limit(title := table.title(column))
        table.take("limit", column)
        row = next(row for row in table.rows if row.text(column))
        yield LimitCell(table, row, column, rest or "capacity", side, (), unit_in(title))


def _outside(table: Table) -> Iterator[LimitCell]:
    for rows in (table.above, table.below):
        for row in [*rows]:
            if (found := _labelled(table, row)) and (split_limit(found.label)[0] or "budget" in found.label.lower()):
                rows.remove(row)
                yield found


def in_sheet(items: Items, sheet: Sheet) -> Iterator[LimitCell]:
    book, header = items.table.book, sheet.rows[at := header_place(sheet, [_COLUMN, _AMOUNT])]
    titled = any(is_spelt(text, f"{_COLUMN}|{_AMOUNT}") or split_limit(text)[0] for text in header.texts())
    if not holds_numbers(header) and len(header.filled()) > 1 and (titled or header is not sheet.rows[-1]):
        yield from _Headed(items, table := open_table(book, sheet, at)).cells()
        yield from _outside(table)
        return doubt_leftovers(table, "column, least, most, exactly, type or category")
    if (
        len(sheet.rows) == 2
        and len(header.filled()) == len(sheet.rows[1].filled()) == 1
        and holds_numbers(sheet.rows[1])
    ):
        sheet = replace(
            sheet, rows=[Row(sheet.rows[1].number, [header.text(header.filled()[0]), sheet.rows[1].cells[-1]])]
        )
    table = Table(book, sheet, Row(0, []), [])
    for row in sheet.rows:
        if book.told("ignore", sheet.name, f"row {row.number}", row.text(row.filled()[0])):
            book.ledger.leave(f"{table.place(row)}: ignored as asked", notable=False)
        elif found := _labelled(table, row):
            yield found
        elif _numbers(row) or len(row.filled()) > 1:
            cause = "a limit needs a name and then one number; or give the sheet a header, such as column, least, most"
            book.ledger.fault(table.error_in(cause, row))
        else:
            table.above.append(row)


class _Headed:
    """A table with a row for each limit, or with a column for each amount that is limited."""

    def __init__(self, items: Items, table: Table) -> None:
        self.items, self.table = items, table
        self.types = table.find(_TYPE, lambda at: any(self._sides(at)) or not table.held(at))
        if self.types is None:
            vague = [at for at in table.free() if table.held(at) & _VAGUE]
            if sided := vague or [at for at in table.free() if all(self._sides(at))]:
                self.types = sided[0]
                table.take("type", sided[0])
        self.valued = self._value_columns()
        table.done.update(self.valued)
        self.scopes = {at: table.title(at) for at in table.free() if items.sorts_by(table.title(at))}
        table.done.update(self.scopes)
        if items.categories() and (scope := table.find(_CATEGORY)) is not None:
            self.scopes[scope] = ""
        self.units = table.find("unit")
        self.labels = table.find(_COLUMN, lambda at: not is_remark(table.title(at)) or len(table.free()) == 1)
        for column in [at for at in table.free() if not is_remark(table.title(at))][: self.labels is None]:
            table.take("column", column)
            self.labels = column
        for column in (
            at for at in table.free() if not is_remark(table.title(at)) and any(map(items.has_category, table.held(at)))
        ):
            table.take("category", column)
            self.scopes[column] = ""
        self.remarks = [at for at in table.free() if is_remark(table.title(at))]

    def _sides(self, column: int) -> list[bool]:
        """For each of its different texts, whether it is a side and no more."""
        return [side is not None and not rest for side, rest in map(split_limit, self.table.held(column))]

    def _value_columns(self) -> dict[int, tuple[Side | None, str]]:
        """Each with the side and the subject that its title gives."""
        table, items = self.table, self.items
        mapped = ((table.mapped(part), split_side(part)[0]) for part in ("most", "least", "exactly"))
        found = {column: (side, "") for column, side in mapped if column is not None}
        has_labels = any(is_spelt(title, _COLUMN) for title in table.header.texts())
        for column in (at for at in range(table.width) if at not in table.done and at not in found):
            title, numeric = table.title(column), any(column in _numbers(row) for row in table.rows)
            side, rest = split_limit(title)
            general = (side and not rest) or (is_spelt(title, _AMOUNT) and (has_labels or items.called(title) is None))
            if general and (numeric or (side and not table.held(column)) or title.lower() == "capacity"):
                found[column] = split_side(title)[0], ""
            elif numeric and not is_label(title) and not items.sorts_by(title) and items.subject(title) is not None:
                found[column] = None, title
        return found

    def cells(self) -> Iterator[LimitCell]:
        table = self.table
        if table.rows and not self.valued:
            advice = f"name it 'limit', or give {flag('column', 'most=HEADER')}"
            return table.book.ledger.fault(
                table.error_in(f"the header has no column of limits: {advice}", table.header)
            )
        for at, row in enumerate(table.rows):
            typed = split_limit(text := self._text(row, self.types))[0]
            if text and typed is None:
                table.fault(f"write at most, at least or exactly, not {text!r:.40}", at, self.types)
            if not (columns := [column for column in self.valued if row.at(column) != ""]):
                table.fault("the number is missing; for no limit, write inf", at, next(iter(self.valued)))
            for column in columns:
                if row.text(column).lower() not in RULED_OUT and (found := self._cell(at, column, typed)):
                    yield found

    @staticmethod
    def _text(row: Row, column: int | None) -> str:
        return "" if column is None else row.text(column)

    def _cell(self, at: int, column: int, typed: Side | None) -> LimitCell | None:
        table, row, (side, subject) = self.table, self.table.rows[at], self.valued[column]
        label, title = self._text(row, self.labels), table.title(column)
        categories = [f"{name}={row.text(own)}".removeprefix("=") for own, name in self.scopes.items() if row.text(own)]
        if subject:  # the header names the amount, so the label is a side or a category
            side, rest = split_limit(label)
            categories += [rest] * (rest.lower() != "budget")
        if typed and side and typed != side:
            table.fault(f"its type is {typed}, but its number is under {title!r}", at)
            return None
        side, label = typed or side, subject or label or title
        if not (side or split_side(label)[0] or split_cell(row.at(column))[0]):
            self._doubt_side(at, column, label)
        unit = unit_named(self._text(row, self.units)) or unit_in(title) * (not subject)
        return LimitCell(table, row, column, label, side, tuple(categories), unit)

    def _doubt_side(self, at: int, column: int, label: str) -> None:
        """A limit that nothing gives a side is a most, unless its header or a note casts doubt on that."""
        table, title = self.table, self.table.title(column)
        noted = {split_side(table.rows[at].text(own))[0] for own in self.remarks} - {None, "most"}
        if is_spelt(title, _UNSURE):
            advice = " or ".join(flag("column", f"{each}={title}") for each in ("least", "most"))
            table.fault(f"it could be a least or a most: give {advice}", at, column)
        elif noted and not table.book.told("keep", table.sheet.name, label):
            advice = f"give it a column 'type', or give {flag('keep', label)} if it is at most"
            table.fault(f"it would be read as at most, but its note says otherwise: {advice}", at)
