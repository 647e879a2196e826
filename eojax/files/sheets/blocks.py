"""Several tables in one sheet, one under another."""

from dataclasses import replace
from functools import partial

from ...errors import InputError
from .book import Book, Row, Sheet
from .headers import holds_numbers, is_units
from .vocabulary import UNKNOWN, leaning


def _is_header(row: Row) -> bool:
    marked = any(text.lower() in UNKNOWN for text in row.texts())
    return len(row.filled()) > 1 and not (holds_numbers(row) or marked or is_units(row))


def _starts(rows: list[Row]) -> list[int]:
    """Each table starts after a gap, with a header or with a caption over one."""
    starts, headers, has_data = [0], list[list](), False
    for at, row in enumerate(rows[:-1]):
        header = at + (len(row.filled()) == 1)
        adjacent = header + 1 < len(rows) and rows[header + 1].number == row.number + header + 1 - at
        if has_data and row.number > rows[at - 1].number + 1 and adjacent and _is_header(rows[header]):
            under = any(map(holds_numbers, rows[header + 1 : header + 3]))
            # A header that comes again begins another table only under a caption such as Hours.
            again = rows[header].cells in headers and not (
                header > at and len(rows[0].filled()) == 1 and leaning(row.text(0))
            )
            if not again and (under or header > at):
                starts, has_data = [*starts, at], False
        has_data |= holds_numbers(row) and bool(headers)
        headers += [row.cells] * (not has_data and _is_header(row))
    return starts


def divided(book: Book) -> Book:
    """If the book has just one sheet of data, with a sheet for each table in it, named after its caption."""
    if len(titles := book.titles()) != 1:
        return book
    try:
        sheet = book[titles[0]]
    except InputError:
        return book
    if len(starts := _starts(sheet.rows)) == 1:
        return book
    parts: dict[str, Sheet] = {}
    for start, end in zip(starts, [*starts[1:], len(sheet.rows)], strict=True):
        rows = sheet.rows[start:end]
        header = next((at for at, row in enumerate(rows) if len(row.filled()) > 1), 0)
        name = rows[header - 1].text(rows[header - 1].filled()[0]).rstrip(":") if header else ""
        if not name or name in parts or name in book.readers:
            name = f"{sheet.name} from row {rows[0].number}"
        parts[name] = replace(sheet, name=name, rows=rows)
    others = {title: read for title, read in book.readers.items() if title != sheet.name}
    return replace(book, readers={name: partial(parts.__getitem__, name) for name in parts} | others)
