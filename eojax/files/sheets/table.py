"""Rows under a header, read column by column. Whatever is not read ends up in the account."""

from collections import Counter
from collections.abc import Callable, Sequence

from ...errors import InputError
from .amounts import is_amount, possible_values
from .book import Book, Row, Sheet, Unusable, singular, word
from .headers import matches
from .ledger import flag
from .unit_words import shown, split_unit, unit_in, unit_named
from .vocabulary import NO, UNKNOWN, YES, is_label, is_remark, suggests_rule

ABSENT = -1  # stands in for a column that is missing, once that has been reported


class Table:
    """A table whose rows may be the sheet's columns: then `origins` has the sheet's row for each of its columns."""

    def __init__(self, book: Book, sheet: Sheet, header: Row, rows: list[Row], origins: Sequence[Row] = ()) -> None:
        self.book, self.sheet, self.header, self.rows, self.origins = book, sheet, header, rows, origins
        self.columns: dict[str, int] = {}  # by the part that each plays
        self.groups: dict[int, str] = {}  # the upper titles of a two-row header
        self.units: dict[int, str] = {}  # those that a row of units or the cells give
        self.above: list[Row] = []  # the rows before the header that nothing has read
        self.below: list[Row] = []  # and the notes after its last row
        self.aside: list[Row] = []  # rows that are no data, and that the reader has asked for
        self.done: set[int] = set()  # the columns that are read, or accounted for
        self.advice = ""  # on a column of numbers that is left over
        book.ledger.opened.add(sheet.name)
        book.ledger.tables.append(self)

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in (self.header, *self.rows))

    def title(self, column: int) -> str:
        return self.header.text(column) if column >= 0 else ""

    def full_title(self, column: int) -> str:
        return f"{self.groups.get(column, '')} {self.title(column)}".strip()

    def unit(self, column: int) -> str:
        return self.units.get(column) or unit_in(self.title(column)) or split_unit(self.groups.get(column, ""))[1]

    def titled(self, column: int) -> str:
        """The title with its unit, wherever that was given."""
        title, unit = self.title(column), shown(self.unit(column))
        return f"{title} ({unit})" if unit and not unit_in(title) and not unit_named(title) else title

    def _where(self, row: Row | None, column: int | None) -> str:
        if self.origins:
            number = self.origins[column or 0].number if row or column is not None else None
            name, place = (row.text(0), row.number) if row and row is not self.header else (None, 0)
        else:
            number, (name, place) = row and row.number, (None, 0) if column is None else (self.title(column), column)
        across = "" if name is None else f", column {name!r}" if name else f", column {place + 1}"
        if self.sheet.name.startswith("--"):  # an option has no rows
            return ""
        return ("" if number is None else f", row {number}") + across

    def place(self, row: Row | None = None, column: int | None = None) -> str:
        """For the account, which has named the file already."""
        return f"{self.book.noun} {self.sheet.name!r}{self._where(row, column)}"

    def error_in(self, cause: str, row: Row | None = None, column: int | None = None) -> InputError:
        return InputError(f"{self.sheet.place}{self._where(row, column)}: {cause}")

    def error(self, cause: str, at: int, column: int | None = None) -> InputError:
        return self.error_in(cause, self.rows[at], column)

    def fault(self, cause: str, at: int | None = None, column: int | None = None) -> None:
        self.book.ledger.fault(self.error_in(cause, None if at is None else self.rows[at], column))

    def told(self, option: str, column: int) -> bool:
        """Whether `ignore` or `keep` names the column."""
        title = self.title(column)
        return self.book.told(option, self.sheet.name, title, split_unit(title)[0], f"column {column + 1}")

    def texts(self, column: int, noun: str | None = None) -> list[str]:
        """With a `noun`, none may be empty."""
        if column == ABSENT:
            self.book.check()
        self.done.add(column)
        for at, row in enumerate(self.rows):
            if isinstance(cell := row.at(column), Unusable):
                self.fault(cell.cause, at, column)
            elif noun is not None and cell == "":
                hint = "; pandas reads a name such as NA as missing, unless given keep_default_na=False"
                self.fault(f"the {noun} is missing" + hint * (self.book.noun == "frame"), at, column)
        return [row.text(column) for row in self.rows]

    def held(self, column: int) -> set[str]:
        """The column's different texts, in lower case."""
        return {row.text(column).casefold() for row in self.rows} - {""}

    def is_numeric(self, column: int) -> bool:
        """Whether the column is meant for numbers: half of what it holds are, or all but stand-ins such as "tbc"."""
        cells = Counter([row.at(column) for row in self.rows])
        amounts = sum(count for cell, count in cells.items() if is_amount(cell))
        others = (
            count for cell, count in cells.items() if cell and not is_amount(cell) and str(cell).lower() not in UNKNOWN
        )
        return amounts > 0 and amounts >= sum(others)

    def has_digits(self, column: int) -> bool:
        """Whether any cell begins like a number, as a time does."""
        return any(is_amount(row.at(column)) or row.text(column)[:1].isdigit() for row in self.rows)

    def is_flags(self, column: int) -> bool:
        return self.held(column) <= YES | NO

    def free(self) -> list[int]:
        """The columns that hold something, and have no part yet."""
        others = [at for at in range(self.width) if at not in self.done]
        return [at for at in others if any(row.at(at) != "" for row in self.rows)]

    def named(self, name: str) -> int | None:
        """The column that the user calls so."""
        both = Row(0, [self.full_title(at) for at in range(len(self.header.cells))])
        return self._only(name, matches(self.header, [name]) or matches(both, [name]))

    def _only(self, part: str, found: list[int]) -> int | None:
        if len(found) > 1:
            both = " and ".join(f"{self.title(at)!r} (column {at + 1})" for at in found[:2])
            distinct = self.title(found[0]) != self.title(found[1])
            advice = f", or give {flag('column', f'{part}={self.title(found[0])}')}" * distinct
            self.book.ledger.fault(self.error_in(f"{both} could both be the {part}: rename one{advice}", self.header))
        return found[0] if found else None

    def mapped(self, part: str) -> int | None:
        """The column that the user has given that part, as PART=HEADER or SHEET:PART=HEADER."""
        for key, name in (self.book.reading.columns or {}).items():
            scope, _, own = key.rpartition(":")
            here = word(own) == word(part) and word(scope) in ("", word(self.sheet.name))
            if here and (column := self.named(name)) is not None:
                self.book.ledger.heeded.add(("column", key))
                return column
        return None

    def find(self, spellings: str, fits: Callable[[int], bool] = lambda column: True) -> int | None:
        """Takes a column for a part, given as its name and other spellings, joined by |. See `matches`."""
        part = spellings.partition("|")[0]
        if (column := self.mapped(part)) is None:
            titles = ["" if at in self.done else text for at, text in enumerate(self.header.texts())]
            while (found := matches(Row(0, [*titles]), spellings.split("|"))) and not any(map(fits, found)):
                titles = ["" if at in found else title for at, title in enumerate(titles)]
            column = self._only(part, [*filter(fits, found)])
        if column is not None:
            self.take(part, column)
        return column

    def take(self, part: str, column: int) -> None:
        self.columns[part] = column
        self.done.add(column)
        if singular(split_unit(self.title(column))[0]) != singular(part):
            self.book.ledger.read_as(f"{self.place(None, column)}: {part}")

    def leave(self, column: int, reason: str, notable: bool = True) -> None:
        self.done.add(column)
        self.book.ledger.leave(f"{self.place(None, column)}: {reason}", notable)

    def close(self) -> None:
        for row in (*self.above, *self.aside, *self.below):
            notable = row in self.below or any(map(possible_values, row.cells))
            self.book.ledger.leave(f"{self.place(row)}: {quoted(row)}, which is outside the table", notable)
        free = self.free()
        for column in (at for at in self.header.filled() if at not in self.done and at not in free):
            if is_amount(self.header.at(column)) and self.rows:
                self.leave(column, "a number in the header, with nothing under it")
        for column in free:
            title = self.title(column)
            if suggests_rule(title, self.held(column)):
                advice = f"state it in a sheet 'rules' or give it a part with --column; or give {flag('ignore', title)}"
                self.fault(f"it seems to state a rule, but not one that is known here: {advice}", None, column)
            elif not title and self.book.noun == "frame":
                continue  # the index
            elif singular(title) in ("unit", "currency") and len({*map(unit_named, self.held(column))} - {""}) > 1:
                advice = f"write the units in the cells with the numbers, or give {flag('ignore', title)}"
                self.fault(f"its rows are in different units: {advice}", None, column)
            elif self.is_numeric(column) and title and is_label(title):
                self.leave(column, "it only numbers the rows")
            elif self.is_numeric(column) and not is_remark(title):
                self.leave(column, "numbers that no objective or limit uses" + self.advice * bool(title))
            else:
                self.leave(column, "text", notable=not is_remark(title) or word(title) == "status")


def quoted(row: Row) -> str:
    text = ", ".join(filter(None, row.texts()))
    return repr(text if len(text) <= 50 else text[:47] + "...")
