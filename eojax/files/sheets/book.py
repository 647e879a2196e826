"""Named sheets of cells, wherever they came from."""

import datetime
import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from ...errors import InputError

MAX_CELLS = 50_000_000  # each is a Python object, and they must fit in memory
NOTES = ("note", "readme")  # how the names of sheets that may hold anything begin
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\u200e\u200f\xad"))


class Number(NamedTuple):
    """A cell that is stored as a number, and how it reads as a name."""

    value: float
    text: str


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


@dataclass(frozen=True)
class Sheet:
    name: str
    place: str  # for messages
    rows: list[Row]  # those that hold something
    separator: str = ""  # of a CSV file
    decimal_marks: str = ""  # those which, with nothing else to go by, are taken as decimal where a number has one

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


def word(text: str) -> str:
    """A header or a sheet's name, whatever its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def singular(text: str) -> str:
    return re.sub("ies$", "y", word(text)).removesuffix("s")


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

    def __post_init__(self) -> None:
        self.readers = {name: cache(reader) for name, reader in self.readers.items()}

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")

    def title_of(self, name: str) -> str | None:
        titles = [title for title in self.readers if singular(title) == singular(name)]
        if len(titles) > 1 and len(titles := [title for title in titles if word(title) == word(name)] or titles) > 1:
            raise self.error(f"{titles[0]!r} and {titles[1]!r} could both be the {self.noun} {name!r}: rename one")
        return titles[0] if titles else None

    def titles_but_notes(self) -> list[str]:
        return [title for title in self.readers if not title.casefold().startswith(NOTES)]

    def __contains__(self, name: str) -> bool:
        return self.title_of(name) is not None

    def __getitem__(self, name: str) -> Sheet:
        if (title := name if name in self.readers else self.title_of(name)) is None:
            near = nearest(name, self.readers)
            hint = f"is {near!r} meant for it?" if near else f"there is only {', '.join(map(repr, self.readers))}"
            raise self.error(f"the {self.noun} {name!r} is missing; {hint}")
        return self.readers[title]()
