"""Named sheets of cells, wherever they came from."""

import datetime
import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ...errors import InputError
from .ledger import Ledger, Reading, flag

MAX_CELLS = 50_000_000  # each is a Python object, and they must fit in memory
NOTES = ("note", "readme", "read me", "instruction")  # how the names of sheets that may hold anything begin
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\u200e\u200f\xad"))


class Number(NamedTuple):
    """A cell that is stored as a number, and how it reads as a name."""

    value: float
    text: str
    unit: str = ""  # that its format shows
    sums: bool = False  # whether its formula sums or averages its own column


class Unusable(NamedTuple):
    """A cell that is an error only if it is needed."""

    cause: str


class Date(str):
    """Fine as a name. As an amount, it is often one that a spreadsheet has mistaken."""


Cell = str | Number | Unusable  # empty is ""


class Row(NamedTuple):
    number: int  # as the user sees it
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        return text_of(self.at(column))

    def texts(self) -> list[str]:
        return [*map(text_of, self.cells)]

    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]


@dataclass(frozen=True)
class Sheet:
    name: str
    place: str  # for messages
    rows: list[Row]  # those that hold something
    separator: str = ""  # of a CSV file
    decimal_marks: str = ""  # those which, with nothing else to go by, are taken as decimal where a number has one
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()  # from 0

    def error(self, cause: str, row: Row | None = None, column: str = "") -> InputError:
        where = (f", row {row.number}" if row else "") + (f", column {column!r}" if column else "")
        return InputError(f"{self.place}{where}: {cause}")


def tidy(text: str) -> str:
    """Without stray spaces, and with accents in one form."""
    return " ".join((text if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE))).split())


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else cell.text if isinstance(cell, Number) else ""


def as_cell(value: Any) -> Cell:
    """A value from a workbook or data frame."""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Date(str(value).removesuffix(" 00:00:00"))
    if value is None or isinstance(value, str | bool):
        return "" if value is None else tidy(str(value))
    try:
        number = float(str(value))  # by way of text, so that a float32's 0.1 stays 0.1
    except ValueError:
        return tidy(str(value))
    return "" if number != number else Number(number, str(value) if isinstance(value, int) else f"{number:.15g}")


def merged_rows(cells: dict[tuple[int, int], Cell], areas: Iterable[tuple[int, int, int, int]]) -> list[Row]:
    """A workbook's cells by row and column from 1, with each merged area as its left, top, right and bottom."""
    rows: dict[int, list[Cell]] = {}

    def put(row: int, column: int, cell: Cell) -> None:
        line = rows.setdefault(row, [])
        line += [""] * (column - len(line))
        line[column - 1] = cell

    for (row, column), cell in cells.items():
        if cell != "":
            put(row, column, cell)
    width, height = max(map(len, rows.values()), default=0), max(rows, default=0)
    # A merged name holds for each of its rows, and a merged number for each of its cells.
    for left, top, right, bottom in areas:
        if (cell := cells.get((top, left), "")) != "":
            for row in filter(rows.__contains__, range(top, min(bottom, height) + 1)):
                for column in range(left, min(right, width) + 1 if isinstance(cell, Number) else left + 1):
                    put(row, column, cell)
    return [Row(number, rows[number]) for number in sorted(rows)]


@lru_cache(maxsize=2**16)
def word(text: str) -> str:
    """A header or a sheet's name, whatever its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def singular(text: str) -> str:
    plain = word(text)
    return plain[:-3] + "y" if plain.endswith("ies") else plain.removesuffix("s")


def nearest(text: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    words = {word(each): each for each in known}
    return next((words[near] for near in difflib.get_close_matches(word(text), words, 1, cutoff)), None)


@dataclass
class Book:
    """Sheets are read when first asked for, so one that is not needed can hold anything."""

    name: str
    readers: Mapping[str, Callable[[], Sheet]]
    noun: str = "sheet"
    decimal: str | None = None  # the user's choice of mark
    marks_seen: dict[tuple[str, str], set[str]] = field(default_factory=dict)  # decimal marks, by sheet and separator
    doubts: int | None = 0  # numbers that await the evidence of other columns; None once it is all in
    hidden: frozenset[str] = frozenset()
    reading: Reading = field(default_factory=Reading)
    ledger: Ledger = field(default_factory=Ledger)

    def __post_init__(self) -> None:
        self.readers = {name: cache(reader) for name, reader in self.readers.items()}

    def trial(self) -> "Book":
        """A copy to look into without leaving a trace."""
        return replace(self, ledger=Ledger(), marks_seen={}, doubts=0)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")

    def check(self) -> None:
        """Stop here if there are faults."""
        if self.ledger.faults:
            raise InputError(self.ledger.faults[-1])  # the loader joins it to the others

    def told(self, option: str, sheet: str, *names: str) -> bool:
        """Whether `ignore` or `keep` has one of these names, alone or as SHEET:NAME."""
        for entry in getattr(self.reading, option) or ():
            scope, _, name = entry.partition(":")
            said = {tidy(entry).casefold(), *[tidy(name).casefold()] * (word(scope) == word(sheet))} - {""}
            if any(each.casefold() in said for each in names):
                self.ledger.heeded.add((option, entry))
                return True
        return False

    def mapped(self, part: str) -> str | None:
        """The sheet that the user has given that part."""
        for key, name in (self.reading.sheets or {}).items():
            if singular(key) == singular(part):
                titles = [title for title in self.readers if word(title) == word(name)]
                if not titles:
                    there = ", ".join(map(repr, self.readers))
                    raise self.error(f"{flag('sheet', f'{key}={name}')} names no {self.noun}; there is {there}")
                self.ledger.heeded.add(("sheet", key))
                return name if name in titles else titles[0]
        return None

    def spellings(self, column: str) -> str:
        """A part's spellings, joined by |, with any header that the user has given that part."""
        given, part = self.reading.columns or {}, word(column.partition("|")[0])
        return "|".join([column, *(name for key, name in given.items() if word(key.rpartition(":")[2]) == part)])

    def _at_hand(self) -> list[str]:
        taken = {*map(word, (self.reading.sheets or {}).values())}
        return [title for title in self.readers if word(title) not in taken and not self.told("ignore", "", title)]

    def title_of(self, name: str) -> str | None:
        """The sheet of that very name, even if it is hidden; or the one that the user put in its place."""
        if title := self.mapped(name):
            return title
        titles = [title for title in self._at_hand() if singular(title) == singular(name)]
        if len(titles) > 1 and len(titles := [title for title in titles if word(title) == word(name)] or titles) > 1:
            raise self.error(f"{titles[0]!r} and {titles[1]!r} could both be the {self.noun} {name!r}: rename one")
        return titles[0] if titles else None

    def titles(self) -> list[str]:
        """Those that may be taken for a part by their looks: not notes, and not hidden unless they are to be kept."""
        aside = [title for title in self.readers if title in self.hidden or title.casefold().startswith(NOTES)]
        return [title for title in self._at_hand() if self.told("keep", "", title) or title not in aside]

    def readable(self) -> list[Sheet]:
        """The sheets of `titles` that hold something and can be read."""
        sheets = []
        for title in self.titles():
            with suppress(InputError):
                sheets.append(self[title])
        return [sheet for sheet in sheets if sheet.rows]

    def find(self, spellings: str, fits: Callable[[Sheet], bool] = lambda sheet: True) -> str | None:
        """The sheet with a part's own name; or else one that `fits`, with another of the names that | joins."""
        part, *others = spellings.split("|")
        if title := self.title_of(part):
            return title
        names = {*map(singular, others)}
        return self.one_of(part, [title for title in self.titles() if singular(title) in names and fits(self[title])])

    def one_of(self, part: str, titles: list[str]) -> str | None:
        if len(titles) > 1:
            both, advice = " and ".join(map(repr, titles)), flag("sheet", f"{part}={titles[0]}")
            raise self.error(f"{both} could each be the {part}: say which, as in {advice}")
        return titles[0] if titles else None

    def __contains__(self, name: str) -> bool:
        return self.title_of(name) is not None

    def __getitem__(self, name: str) -> Sheet:
        if (title := name if name in self.readers else self.title_of(name)) is None:
            raise self.lacks(name)
        return self.readers[title]()

    def lacks(self, part: str) -> InputError:
        near = nearest(part, self.readers)
        hint = f"is {near!r} meant for it?" if near else f"there is only {', '.join(map(repr, self.readers))}."
        advice = flag("sheet", f"{part}={near or 'NAME'}")
        return self.error(f"the {self.noun} {part!r} is missing; {hint} To use one of another name, give {advice}")
