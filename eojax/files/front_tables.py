"""Plain tables of objective values, as other tools write them: a row for each point."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .front_columns import label_columns, objective_columns
from .front_rows import check_for_bare_total, header_and_body, holds_values, warn, without_summaries
from .front_text import front_sheet
from .sheets.amounts import read_amounts, unit_of
from .sheets.book import NOTES, Book, Row, Sheet, word
from .sheets.headers import matches
from .text import Source

_COMMENT = re.compile(r"^[ \t]*#(?!N/A|[A-Z/0]+[!?])[ \t]*(.*)$", re.M)  # not a spreadsheet's error value


class FrontTable(NamedTuple):
    names: tuple[str, ...] | None  # of the objectives, if there is a header
    runs: list[np.ndarray]  # each (points, k)
    methods: list[str] | None = None  # of each run, if a column gives them


def json_front(source: Source, fields: Any) -> FrontTable:
    """A list of points, alone or as the field "front"."""
    rows = fields.get("front") if isinstance(fields, dict) else fields
    if not isinstance(rows, list):
        raise source.error('this is neither a result nor a list of points, and it has no list "front"')
    for number, row in enumerate(rows, 1):
        plain = isinstance(row, list) and all(type(value) in (int, float) and abs(value) < 1e300 for value in row)
        if not plain or not row or len(row) != len(rows[0]):
            raise source.error(f"point {number} must be a list of numbers, as long as the others")
    return FrontTable(None, [np.array(rows, float).reshape(len(rows), len(rows[0]) if rows else 0)])


def book_front(book: Book, wanted: Sequence[str], decimal: str | None) -> FrontTable:
    """The sheet called "front"; or else every sheet that holds numbers, as runs of their own."""
    sheets = [book["front"]] if "front" in book else [book[name] for name in book.readers]
    filled = [sheet for sheet in sheets if any(map(holds_values, sheet.rows))] or sheets[:1]
    for sheet in sheets:
        if sheet.rows and sheet not in filled and not sheet.name.casefold().startswith(NOTES):
            warn(sheet.error("it holds no numbers, and is left unused"))
    first = _table(filled[0], wanted, decimal)
    tables = [first, *(_table(sheet, wanted or first.names or (), decimal) for sheet in filled[1:])]
    methods = [method for table in tables for method in table.methods or [""] * len(table.runs)]
    return FrontTable(first.names, [run for table in tables for run in table.runs], methods)


def text_front(source: Source, wanted: Sequence[str], decimal: str | None) -> FrontTable:
    """`wanted` names the objectives' columns, if they are known. A comment or an empty line may end a run."""
    sheet = front_sheet(source.name, _COMMENT.sub("", source.text))
    opening = "\n".join(source.text.split("\n", sheet.rows[0].number)[: sheet.rows[0].number]) if sheet.rows else ""
    last = [*re.findall(r"[^\s,;]+", (_COMMENT.findall(opening) or [""])[-1])]
    header = Row(max(sheet.rows[0].number - 1, 1) if sheet.rows else 1, [*last])  # as NumPy writes one
    is_header = bool(last) and len(last) == len(sheet.rows[0].cells) and not holds_values(header)
    if is_header and wanted and not any(matches(header, [name]) for name in wanted):
        is_header = False
    return _table(sheet, wanted, decimal, header if is_header else None, len(_COMMENT.findall(source.text)) > 1)


def _table(
    sheet: Sheet, wanted: Sequence[str], decimal: str | None, comment: Row | None = None, commented: bool = False
) -> FrontTable:
    written, rows = header_and_body(sheet, wanted)
    header = written or comment
    labels = label_columns(header, wanted)
    rows = without_summaries(sheet, rows, labels.methods, labels.runs + labels.others)
    if header is not None and word(header.text(0)) == "violation" and len(rows) == 1:
        rows = []  # our own table of a run that found nothing feasible
        labels.others.append(0)
    columns = objective_columns(sheet, header, rows, labels, wanted)

    def error(cause: str, at: int) -> InputError:
        row, column = rows[at // len(columns)], columns[at % len(columns)]
        return sheet.error(cause, row, header.text(column) if header else str(column + 1))

    book = Book(sheet.place, {}, decimal=decimal, doubts=None)
    values = read_amounts(book, sheet, [row.at(column) for row in rows for column in columns], error)
    if not np.isfinite(values).all():
        raise error("the value is missing or infinite", int(np.isfinite(values).argmin()))
    points = values.reshape(len(rows), len(columns))
    for place, column in enumerate(columns):
        units = [unit_of(row.at(column)) for row in rows]
        first = next(filter(None, units), "")
        for at in (at for at, unit in enumerate(units) if unit not in ("", first)):
            raise error(f"{rows[at].text(column)!r} is in another unit than those above", at * len(columns) + place)
    check_for_bare_total(sheet, rows, points)
    names = None if header is None else tuple(map(header.text, columns))
    if (labels.methods or labels.runs) and rows:
        runs = _labelled(rows, labels.methods + labels.runs)
        methods = [key[0] for key in runs] if labels.methods else None
        return FrontTable(names, [points[places] for places in runs.values()], methods)
    filled = {row.number for row in sheet.rows}
    between = (range(last.number + 1, row.number) for last, row in pairwise(rows))
    breaks = [at for at, numbers in enumerate(between, 1) if not filled.issuperset(numbers)]
    double_spaced = len(breaks) == len(rows) - 1 and len(columns) > 1 and not commented
    return FrontTable(names, [points] if written or double_spaced else np.split(points, breaks))


def _labelled(rows: list[Row], columns: list[int]) -> dict[tuple[str, ...], list[int]]:
    """The places of the rows with each set of labels. An empty cell repeats the one above."""
    key, runs = ("",) * len(columns), dict[tuple[str, ...], list[int]]()
    for place, row in enumerate(rows):
        key = tuple(row.text(at) or last for at, last in zip(columns, key, strict=True))
        runs.setdefault(key, []).append(place)
    return runs
