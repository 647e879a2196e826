"""Finding a table's header, and its columns by their names."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .amounts import is_amount, possible_values
from .book import Row, Sheet, singular, text_of, word
from .unit_words import split_unit, unit_named
from .vocabulary import UNKNOWN, tokens

MOST_TITLE_ROWS = 50  # searched for the header; further down, a match would be data
_BRACKETED = re.compile(r"\s*[(\[].*[)\]]\s*")
_OTHER_UNITS = ("-", "pcs", "unit", "units", "points", "pts", "score", "count", "no.", "number", "#", "years")
_PERIOD = re.compile(r"(FY ?)?(19|20)\d\d([/-]\d\d)?|[QHY][1-9]|(year|month|week|period) ?\d+", re.I)


def matches(header: Row, spellings: Sequence[str]) -> list[int]:
    """The columns with the first of the spellings that any has; a unit or a plural is second best.

    A spelling that begins with ~ is a word that the header need only contain.
    """
    texts = {at: text for at, text in enumerate(header.texts()) if text}
    forms: tuple[Callable[[str], str], ...] = (str, word, lambda text: singular(split_unit(text)[0]))
    formed = [{at: form(text) for at, text in texts.items()} for form in forms]
    for spelling in spellings:
        if spelling.startswith("~"):
            if found := [at for at, text in texts.items() if singular(spelling) in tokens(text)]:
                return found
            continue
        for form, titles in zip(forms, formed, strict=True):
            if (wanted := form(spelling)) and (found := [at for at, title in titles.items() if title == wanted]):
                return found
    return []


def is_spelt(title: str, spellings: str) -> bool:
    """Whether a title `matches` one of the spellings that | joins."""
    return bool(matches(Row(0, [title]), spellings.split("|")))


def holds_numbers(row: Row) -> bool:
    """Other than years, which may head columns."""
    return any(is_amount(cell) and not _PERIOD.fullmatch(text_of(cell)) for cell in row.cells)


def _words_only(row: Row) -> Row:
    return Row(row.number, [cell if isinstance(cell, str) and not cell[:1].isdigit() else "" for cell in row.cells])


def header_place(sheet: Sheet, required: Sequence[str], optional: Sequence[str] = ()) -> int:
    """The row near the top that is most like a header with these columns: wide, in words, and with their names."""
    rows = sheet.rows[:MOST_TITLE_ROWS]
    widest = max(len(row.filled()) for row in rows)

    def likeness(row: Row) -> float:
        words, wide = _words_only(row), 2 * len(row.filled()) > widest
        named = sum(bool(matches(words, [s for s in each.split("|") if s[0] != "~"])) for each in required)
        others = sum(bool(matches(words, each.split("|"))) for each in (*required, *optional)) - named
        return 2 * named + 2 * wide + wide * min(others, 2) - 2.5 * holds_numbers(row) + (named == len(required) > 1)

    return max(range(len(rows)), key=lambda at: likeness(rows[at]))


def has_columns(sheet: Sheet, columns: Sequence[str]) -> bool:
    """Whether the header has them all, each in a column of its own. Each is given as for `read_table`."""
    if not sheet.rows:
        return False
    header = sheet.rows[header_place(sheet, columns)]
    found = [matches(header, column.split("|")) for column in columns]
    return all(found) and len({at for each in found for at in each}) >= len(columns)


def is_units(row: Row) -> bool:
    """Such as (kg) or EUR, under the columns of numbers."""
    texts = [text for text in row.texts() if text]
    bare = not row.text(0) or word(row.text(0)) in ("unit", "units")
    known = all(unit_named(text) or text.lower() in _OTHER_UNITS for text in texts)
    return bool(texts) and (all(map(_BRACKETED.fullmatch, texts)) or (bare and known))


class Header(NamedTuple):
    row: Row  # with one title for each column
    groups: dict[int, str]  # the titles above those of two-row headers
    first: int  # of the sheet's rows that it takes up
    end: int  # and the one after its last


def _is_second_row(upper: Row, lower: Row, below: list[Row]) -> bool:
    """Whether `lower` divides titles of `upper` that span several columns."""
    if lower.number != upper.number + 1 or holds_numbers(lower) or holds_numbers(upper) or is_units(lower):
        return False
    if any(text.lower() in UNKNOWN for text in lower.texts()) or not any(map(holds_numbers, below[:3])):
        return False
    start, titles = upper.filled()[0], [text for text in lower.texts() if text]
    spanned = [at for at in lower.filled() if at > start and upper.text(at) in ("", upper.text(at - 1))]
    numbered = [at for at in lower.filled() if any(possible_values(row.at(at)) for row in below[:3])]
    shares_a_title = any(lower.text(at) in ("", upper.text(at)) for at in upper.filled()) and len(upper.filled()) > 1
    needs_upper = len({*titles}) < len(titles) or sum(map(bool, map(_PERIOD.fullmatch, titles))) > 1
    return bool({*spanned} & {*numbered}) and (shares_a_title or (needs_upper and start > lower.filled()[0]))


def whole_header(sheet: Sheet, at: int) -> Header:
    """The header that has the row `at`, and perhaps the one above or below."""
    rows = sheet.rows
    for top in (at, at - 1):
        if 0 <= top < len(rows) - 1 and _is_second_row(rows[top], rows[top + 1], rows[top + 2 : top + 5]):
            return Header(*_joined(rows[top], rows[top + 1]), top, top + 2)
    return Header(rows[at], {}, at, at + 1)


def _joined(upper: Row, lower: Row) -> tuple[Row, dict[int, str]]:
    titles, groups, group = [], {}, ""
    for at in range(max(len(upper.cells), len(lower.cells))):
        own = lower.text(at)
        group = upper.text(at) or (group if own else "")
        if not own or own == group or not group:
            titles.append(own or group)
            group = ""  # a title that takes both rows spans no other column
        elif lower.texts().count(own) > 1 or _PERIOD.fullmatch(own) or (unit_named(own) and len(own) < 4):
            titles.append(f"{group} {own}")
        else:
            titles.append(own)
            groups[at] = group
    return Row(upper.number, [*titles]), groups
