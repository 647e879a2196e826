"""Reading an instance of any family from its tables."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..problem import Problem
from ..settings import Settings, setting
from .family import Family, chosen_options, families
from .sheets.book import Book, singular
from .sheets.csv_folder import read_folder, table_files
from .sheets.frames import read_frames
from .sheets.xlsx import OLD_OFFICE, ZIP, read_workbook

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def _read_encoding(name: str, given: Any) -> str:
    try:
        b"a".decode(str(given), "ignore")
    except (LookupError, ValueError):
        raise InputError(f"unknown {name} {given!r}: give one such as cp1250 or mac-roman") from None
    return codecs.lookup(str(given)).name


@dataclass(frozen=True, kw_only=True)
class Reading(Settings):
    decimal: str | None = setting(None, "the decimal mark", kind=str, choices=tuple(_MARKS))
    encoding: str | None = setting(None, "of CSV files that are not Unicode", kind=str, reader=_read_encoding)


def holds_tables(path: Path) -> bool:
    try:
        if not path.is_file():
            return path.is_dir()
        with path.open("rb") as file:
            return file.read(4) in (ZIP, OLD_OFFICE)
    except OSError:
        return False


def names_a_problem(folder: Path) -> bool:
    """Whether one of its files is named like a family's table."""
    held = {*map(singular, table_files(folder))}
    layouts = (names for family in families().values() if family.sheets for names in family.sheets.layouts)
    return any(singular(name) in held for names in layouts for name in names)


def decimal_mark(given: str | None) -> str | None:
    return _MARKS.get(Reading(decimal=given).decimal or "")


def load_tables(source: Path | Mapping[str, Any], options: dict[str, Any]) -> Problem:
    reading = Reading(**{name: options[name] for name in Reading.rules() if name in options})
    if isinstance(source, Mapping):
        book = read_frames(source)
    else:
        book = read_folder(source, reading.encoding) if source.is_dir() else read_workbook(source)
    book.decimal, family = decimal_mark(reading.decimal), _family_of(book)
    assert family.sheets is not None
    own = {name: value for name, value in options.items() if name not in Reading.rules()}
    chosen = chosen_options(family.sheets.options, own, f"{book.name}: {{}} does not apply to {family.name} tables")
    problem = family.sheets.read(book, chosen)
    if book.doubts:  # now that every column has shown its decimal mark
        book.doubts = None
        problem = family.sheets.read(book, chosen)
    return problem


def _candidates(book: Book) -> list[Family]:
    """The families with tables, less those that give way to another with a sheet in this book."""
    forms = [(family, family.sheets) for family in families().values() if family.sheets]
    met = [
        (family, sheets) for family, sheets in forms if any(name in book for each in sheets.layouts for name in each)
    ]
    if firm := [family for family, sheets in met if sheets.claims is None]:
        return [family for family, sheets in met if sheets.claims is not None and sheets.claims(book)] or firm
    return [family for family, _ in forms]


def _family_of(book: Book) -> Family:
    layouts = [(family, names) for family in _candidates(book) if family.sheets for names in family.sheets.layouts]
    shares = [(sum(name in book for name in names) / len(names), len(names)) for _, names in layouts]
    whole = {family.name: names for (family, names), share in zip(layouts, shares, strict=True) if share[0] == 1}
    if len(whole) > 1:
        both = " and of ".join(f"{name} ({', '.join(names)})" for name, names in whole.items())
        raise book.error(f"it has the {book.noun}s of {both}: keep one problem's")
    if max(shares)[0] == 0:
        known = "; ".join(f"{', '.join(names)} ({family.name})" for family, names in layouts)
        raise book.error(f"none of {', '.join(map(repr, book.readers)):.200} is a known {book.noun}. They are: {known}")
    return layouts[shares.index(max(shares))][0]
