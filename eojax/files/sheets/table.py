"""A sheet as rows under a header, read column by column."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from ...errors import InputError, unknown
from ...validation import BadValue
from ..text import ReadingWarning
from .amounts import possible_values, read_amounts
from .book import Book, Cell, Row, Sheet, Unusable, nearest, singular, text_of, word

MOST_TITLE_ROWS = 50  # searched for the header; further down, a match would be data
TOTALS = {"total", "sum", "grandtotal", "gesamt", "summe", "totaal", "totale"}
_UNIT_WORD = re.compile(r"[€£$¥%-]|EUR|USD|GBP|CHF|k?[gm]|t|m[²³23]|sq ?(ft|m)|h(ours|rs)?|min|days|pcs|units?", re.I)
_LABEL = re.compile(r"(^|[\s_.-])(id|no|nr|number|index|code|#)\.?$|^(leg|row|notes?|comments?|unnamed.*|)$", re.I)
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$")


def matches(header: Row, spellings: Sequence[str]) -> list[int]:
    """The columns with the first of the spellings that any has; a unit in brackets or a plural is second best."""
    texts = [header.text(column) for column in range(len(header.cells))]
    for spelling in spellings:
        for form in (str, word, lambda text: singular(_UNIT.sub("", text))):
            if form(spelling) and (found := [at for at, text in enumerate(texts) if form(text) == form(spelling)]):
                return found
    return []


def has_columns(sheet: Sheet, columns: Sequence[str]) -> bool:
    """Whether a row near the top has them all. Each is given as for `read_table`."""
    return any(all(matches(row, column.split("|")) for column in columns) for row in sheet.rows[:MOST_TITLE_ROWS])


class Table:
    """The rows under `sheet.rows[header]`, less repeats of that, a row of totals, and notes at the foot."""

    def __init__(self, book: Book, sheet: Sheet, header: int) -> None:
        self.book, self.sheet, self.header = book, sheet, sheet.rows[header]
        self.rows = [row for row in sheet.rows[header + 1 :] if not self._is_filler(row)]
        self.columns: dict[str, int] = {}
        if self.rows and self.is_units(self.rows[0]):
            del self.rows[0]
        self._drop_foot()
        width = len(self.header.cells)
        for row in self.rows if sheet.separator == "," else ():
            if any(possible_values(cell) for cell in row.cells[width:]):
                cause = f"it has {len(row.cells)} cells, but the header has {width}"
                raise sheet.error(f"{cause}; put a value that holds a comma in quotation marks", row)

    def _is_filler(self, row: Row) -> bool:
        comment = row.text(0).startswith("# ") and not any(map(possible_values, row.cells))
        return comment or (row.cells == self.header.cells and not any(map(possible_values, row.cells)))

    @staticmethod
    def is_units(row: Row) -> bool:
        """Such as (kg) or EUR, under the columns of numbers."""
        texts = [row.text(column) for column in range(len(row.cells))]
        bracketed = all(_UNIT.fullmatch(text) for text in texts if text)
        return any(texts) and (
            bracketed or (not texts[0] and all(_UNIT_WORD.fullmatch(text) for text in texts if text))
        )

    def _drop_foot(self) -> None:
        first = len(self.rows)
        while first > 1 and sum(cell != "" for cell in self.rows[first - 1].cells) == 1:
            first -= 1
        for at in range(first, len(self.rows)):
            if self.rows[at].number > self.rows[at - 1].number + 1:  # a note stands apart
                del self.rows[at:]
                break
        if len(self.rows) > 1 and self._is_total(self.rows[-1], self.rows[:-1]):
            self.rows.pop()

    @staticmethod
    def _is_total(last: Row, above: list[Row]) -> bool:
        if singular(next(filter(None, map(last.text, range(len(last.cells)))), "")) not in TOTALS:
            return False
        for column, cell in enumerate(last.cells):
            values = [each for row in above if (each := possible_values(row.at(column)))]
            sums = [sum(each[reading] for each in values) for reading in (0, -1)]
            if isinstance(cell, Unusable) or any(math.isclose(a, b) for a in sums for b in possible_values(cell)):
                return True
        return False

    def error(self, cause: str, at: int, column: int | None = None) -> InputError:
        return self.sheet.error(cause, self.rows[at], "" if column is None else self.header.text(column))

    def texts(self, column: int, noun: str | None = None) -> list[str]:
        """With a `noun`, none may be empty."""
        for at, row in enumerate(self.rows):
            if isinstance(cell := row.at(column), Unusable):
                raise self.error(cell.cause, at, column)
            if noun is not None and cell == "":
                hint = "; pandas reads a name such as NA as missing, unless given keep_default_na=False"
                raise self.error(f"the {noun} is missing" + hint * (self.book.noun == "frame"), at, column)
        return [row.text(column) for row in self.rows]

    def names(self, column: int, noun: str) -> list[str]:
        """One or more, all different."""
        if not self.rows:
            raise self.sheet.error(f"there is no {noun} under the header", self.header)
        names, first = self.texts(column, noun), dict[str, int]()
        for at, name in enumerate(names):
            if first.setdefault(name, at) != at:
                raise self.error(f"the {noun} {name!r} is already in row {self.rows[first[name]].number}", at)
        return names

    def among(self, column: int, noun: str, known: Sequence[str]) -> list[int]:
        """The place of each row's name in `known`."""
        places = {name: place for place, name in enumerate(known)}
        for at, name in enumerate(texts := self.texts(column, noun)):
            if name not in places:
                raise self.error(str(unknown(noun, name, known)), at, column)
        return [places[name] for name in texts]

    def amounts(self, columns: Sequence[int]) -> np.ndarray:
        """(rows, columns), with NaN for an empty cell."""

        def error(cause: str, cell: int) -> InputError:
            return self.error(cause, cell // len(columns), columns[cell % len(columns)])

        cells = [row.at(column) for row in self.rows for column in columns]
        return read_amounts(self.book, self.sheet, cells, error).reshape(len(self.rows), len(columns))

    def numbers(self, column: int, advice: str = "") -> np.ndarray:
        """(rows,), none of them empty."""
        values = self.amounts([column])[:, 0]
        if np.isnan(values).any():
            raise self.error("the number is missing" + advice, int(np.isnan(values).argmax()), column)
        return values

    def is_numeric(self, column: int) -> bool:
        """Whether the column is meant for numbers: at least half of what it holds are."""
        cells = [cell for row in self.rows if (cell := row.at(column)) != ""]
        return 0 < len(cells) <= 2 * sum(isinstance(cell, Unusable) or bool(possible_values(cell)) for cell in cells)

    def amount_columns(self, aside: re.Pattern[str] | None = None) -> list[int]:
        """Those not in `columns` where any cell begins like a number, so that a bad cell is an error and loses none.

        One whose header says that it only numbers the rows, or matches `aside`, is left out with a warning.
        """

        def counts(cell: Cell) -> bool:
            return isinstance(cell, Unusable) or bool(possible_values(cell)) or text_of(cell)[:1].isdigit()

        others = [at for at in range(len(self.header.cells)) if at not in self.columns.values()]
        held = {at: self.header.text(at) for at in others if any(counts(row.at(at)) for row in self.rows)}
        labels = [at for at, title in held.items() if _LABEL.search(title) or (aside and aside.search(title))]
        named = [at for at in labels if held[at] or self.book.noun != "frame"]  # a frame's index has no name
        self.warn_of_unused(named, "its name is that of a label or a total")
        return [at for at in held if at not in labels]

    def warn_of_unused(self, columns: Sequence[int], reason: str) -> None:
        for column in columns:
            name = self.header.text(column)
            cause = (
                f"it is left unused, as {reason}" if name else f"column {column + 1} has no name, and is left unused"
            )
            unused = self.sheet.error(cause, column=name)
            warnings.warn(str(unused), ReadingWarning, stacklevel=2)

    def column(self, spellings: Sequence[str]) -> int | None:
        found = matches(self.header, spellings)
        if len(found) > 1:
            both = " and ".join(f"{self.header.text(at)!r} (column {at + 1})" for at in found[:2])
            raise self.sheet.error(f"{both} could both be the {spellings[0]}: rename one", self.header)
        return found[0] if found else None


def read_table(book: Book, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """The sheet's table, with its `columns` found. Each is given as its name and other spellings, joined by |."""
    sheet, wanted = book[name], [column.split("|") for column in required]
    if not sheet.rows:
        raise sheet.error(f"it is empty, but needs the columns {', '.join(each[0] for each in wanted)}")
    found = [sum(bool(matches(row, each)) for each in wanted) for row in sheet.rows[:MOST_TITLE_ROWS]]
    widths = [sum(cell != "" for cell in row.cells) for row in sheet.rows[: len(found)]]
    header = max(range(len(found)), key=lambda at: (found[at], min(widths[at], 2)))
    table, every = Table(book, sheet, header), [*wanted, *(column.split("|") for column in optional)]
    table.columns = {each[0]: column for each in every if (column := table.column(each)) is not None}
    others = [table.header.text(at) for at in range(len(table.header.cells)) if at not in table.columns.values()]
    for spellings in (each for each in every if each[0] not in table.columns):
        # An optional column that is misspelt must not pass for an extra one.
        near = nearest(spellings[0], filter(None, others), 0.6 if spellings in wanted else 0.8)
        if near or spellings in wanted:
            hint = f"is {near!r} meant for it?" if near else f"it needs {', '.join(each[0] for each in wanted)}"
            raise sheet.error(f"the header has no column {spellings[0]!r}; {hint}", table.header)
    return table


@contextmanager
def tracing(sources: Mapping[str, tuple[Table, Sequence[int] | np.ndarray | None]]) -> Iterator[None]:
    """Gives a bad entry of a named array its table and row. An entry's row is its index, unless rows are listed."""
    try:
        yield
    except BadValue as error:
        table, rows = sources[error.array]
        cause = re.sub(r"^rule \d+: ", "", str(error))  # the row says it better
        raise table.error(cause, error.flat_index if rows is None else np.ravel(rows)[error.flat_index]) from None
    except InputError as error:
        raise next(iter(sources.values()))[0].book.error(str(error)) from None
