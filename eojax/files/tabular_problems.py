"""Reading an instance of any family from its tables."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError, unknown
from ..problem import Problem
from ..settings import Settings
from .family import Family, chosen_options, families
from .sheets.blocks import divided
from .sheets.book import Book, singular, tidy
from .sheets.closing import account_of, caution
from .sheets.csv_folder import read_files, read_folder, table_files
from .sheets.form import Sheets
from .sheets.frames import read_frames
from .sheets.ledger import MARKS, Ledger, Reading
from .sheets.xlsx import OLD_OFFICE, ZIP, read_workbook
from .text import AccountWarning, read_source

_SINGLE_TABLES = (".csv", ".tsv")
_OPENING = 10_000  # characters, among which a header would be


def _forms() -> dict[str, Sheets]:
    return {name: family.sheets for name, family in families().items() if family.sheets}


def _is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (ZIP, OLD_OFFICE)


def _is_single_table(path: Path) -> bool:
    """A CSV file, unless it is a text format under that name: then it is bare numbers, or has that format's header."""
    if path.suffix.lower() not in _SINGLE_TABLES:
        return False
    source = read_source(path)
    opening = re.sub(r"(?m)#(?![,;\t]).*", "", source.text[:_OPENING])
    is_table = re.search(r"[,;]", opening) or (re.search(r"[\t|]", opening) and re.search(r"[^\W\deE]", opening))
    return bool(is_table) and not any(family.recognises(source) for family in families().values())


def holds_tables(path: Path) -> bool:
    try:
        return (_is_workbook(path) or _is_single_table(path)) if path.is_file() else path.is_dir()
    except OSError:
        return False


def names_a_problem(folder: Path) -> bool:
    """Whether one of its files is named like a family's table."""
    held = {*map(singular, table_files(folder))}
    return any(singular(name) in held for sheets in _forms().values() for names in sheets.layouts for name in names)


def decimal_mark(given: str | None) -> str | None:
    return MARKS.get(Reading(decimal=given).decimal or "")


def _single_table(path: Path, encoding: str | None) -> Book:
    """Unless it is one of a problem's files: the rest would be missed."""
    own, beside = singular(path.stem), set[str]()
    with suppress(InputError):
        beside = {*map(singular, table_files(path.parent))} - {own}
    for names in ({*map(singular, names)} for sheets in _forms().values() for names in sheets.layouts):
        if own in names and names & beside:
            advice = f"name their folder, {path.parent}/, or to read it alone, give it another name"
            raise InputError(f"{path}: it is one of a problem's tables, with others beside it: {advice}")
    return read_files(str(path), {tidy(path.stem): path}, encoding)


def _book(source: Path | Mapping[str, Any], reading: Reading) -> Book:
    if isinstance(source, Mapping):
        book = read_frames(source)
    elif source.is_dir():
        book = read_folder(source, reading.encoding)
    else:
        book = read_workbook(source) if _is_workbook(source) else _single_table(source, reading.encoding)
    book.reading, book.decimal = reading, decimal_mark(reading.decimal)
    return divided(book)


def load_tables(source: Path | Mapping[str, Any], options: dict[str, Any]) -> Problem:
    book = _book(source, Reading(**{name: options[name] for name in Reading.rules() if name in options}))
    own = {name: value for name, value in options.items() if name not in Reading.rules()}
    name = _family_name(book, own.pop("format", None), {*own})
    sheets = _forms()[name]
    chosen = chosen_options(sheets.options, own, f"{book.name}: {{}} does not apply to {name} tables")
    problem = _attempt(book, sheets, chosen)
    if book.doubts:  # now that every column has shown its decimal mark
        book.doubts = None
        problem = _attempt(book, sheets, chosen)
    if problem is None:
        raise book.ledger.failure(book.name)
    problem.account = account_of(book, name, problem.objectives)
    if message := caution(book):
        warnings.warn(message, AccountWarning, stacklevel=4)
    return problem


def _attempt(book: Book, sheets: Sheets, options: Settings) -> Problem | None:
    """None if there are faults, which the book's ledger then has."""
    book.ledger = Ledger()
    try:
        return sheets.read(book, options)
    except InputError as error:
        book.ledger.fault(error)
        return None


def _family_name(book: Book, given: str | None, options: set[str]) -> str:
    """By the sheets' own names if a family has all of its own, and otherwise by what they look like."""
    forms = _forms()
    if given is not None:
        if str(given).lower() not in forms:
            raise book.error(f"for tables, the format is a family: {unknown('family', given, forms)}")
        return str(given).lower()
    candidates = _candidates(book.trial())
    layouts = [(name, names) for name in candidates for names in forms[name].layouts]
    shares = [(sum(each in book for each in names) / len(names), len(names)) for _, names in layouts]
    whole = {name: names for (name, names), share in zip(layouts, shares, strict=True) if share[0] == 1}
    if len(whole) > 1:
        both = " and of ".join(f"{name} ({', '.join(names)})" for name, names in whole.items())
        raise book.error(f"it has the {book.noun}s of {both}: keep one problem's, or say which with --format")
    if whole:
        return next(iter(whole))
    able = [name for name in forms if name in candidates or forms[name].claims is None]
    able = [name for name in able if options <= forms[name].options.rules().keys()] or able
    likeness = {name: _likeness(book, forms[name]) for name in able}
    best = [name for name in able if likeness[name] == max(likeness.values())]
    nearest = layouts[shares.index(max(shares))][0]
    if max(shares)[0] and (max(likeness.values()) <= 1 or nearest in best):
        return nearest
    if len(best) == 1:
        return best[0]
    raise _undecided(book, [families()[name] for name in best], any(likeness.values()))


def _likeness(book: Book, sheets: Sheets) -> int:
    try:
        return sheets.likeness(book.trial())
    except InputError:  # its own sheets are there, though at fault
        return 1


def _undecided(book: Book, possible: list[Family], fit: bool) -> InputError:
    for title in book.titles() if not book.readable() else ():
        book[title]  # why it cannot be read is the better message
    if fit:
        either = " or ".join(f"--format {family.name} ({family.summary})" for family in possible)
        return book.error(f"it could be more than one kind of problem: give {either}")
    tried = f"no kind of problem is known by the names or headers of {', '.join(map(repr, book.readers)):.200}"
    advice = "Give --format FAMILY, and if need be --sheet PART=NAME and --column PART=HEADER"
    known = (f"{name} ({families()[name].summary}): {', '.join(form.layouts[0])}" for name, form in _forms().items())
    return book.error("\n  ".join([f"{tried}. {advice}. The families, with their usual {book.noun}s:", *known]))


def _candidates(book: Book) -> list[str]:
    """The families with tables, less those that give way to another with a sheet in this book."""
    forms = _forms()
    met = {name: form for name, form in forms.items() if any(each in book for names in form.layouts for each in names)}
    if firm := [name for name, form in met.items() if form.claims is None]:
        return [name for name, form in met.items() if form.claims is not None and form.claims(book)] or firm
    return [*forms]
