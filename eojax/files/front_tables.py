"""Plain tables of objective values, as other tools write them: a row for each point."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, unknown
from ..validation import MAX_OBJECTIVES
from .sheets.amounts import possible_values, read_amounts
from .sheets.book import Book, Row, Sheet, word
from .sheets.csv_folder import parse_csv
from .sheets.table import TOTALS, Table, matches
from .text import Source

_RUN_HEADERS = ("run", "runid", "runno", "seed", "set", "replicate", "repetition")
_METHOD_HEADERS = ("algorithm", "method", "solver")
_OTHER_HEADERS = ("", "point", "picked", "index", "trial", "unnamed0")
_FOOTERS = {*TOTALS, "min", "max", "minimum", "maximum", "mean", "median", "average"}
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
    filled = [sheet for sheet in sheets if any(map(_holds_values, sheet.rows))] or sheets[:1]
    first = _table(filled[0], wanted, decimal)
    tables = [first, *(_table(sheet, wanted or first.names or (), decimal) for sheet in filled[1:])]
    methods = [method for table in tables for method in table.methods or [""] * len(table.runs)]
    return FrontTable(first.names, [run for table in tables for run in table.runs], methods)


def text_front(source: Source, wanted: Sequence[str], decimal: str | None) -> FrontTable:
    """`wanted` names the objectives' columns, if they are known. A comment or an empty line may end a run."""
    text = _COMMENT.sub("", source.text)
    lines = [line for line in text.split("\n") if line.strip()]
    # With spaces between numbers, a comma is a decimal mark unless a space follows it.
    spaced = [re.search(r"[\d.] +[-+.\d]", line) and '"' not in line for line in lines[-200:]]
    if not re.search(r"[;\t|]|, ", text) and 2 * sum(map(bool, spaced)) >= len(spaced):
        text = re.sub(r" +", "\t", re.sub(r"^ +| +$", "", text, flags=re.M))
    sheet = parse_csv("front", source.name, text)
    opening = "\n".join(source.text.split("\n", sheet.rows[0].number)[: sheet.rows[0].number]) if sheet.rows else ""
    last = [*re.findall(r"[^\s,;]+", (_COMMENT.findall(opening) or [""])[-1])]
    header = Row(max(sheet.rows[0].number - 1, 1) if sheet.rows else 1, [*last])  # as NumPy writes one
    is_header = bool(last) and len(last) == len(sheet.rows[0].cells) and not _holds_values(header)
    if is_header and wanted and not any(matches(header, [name]) for name in wanted):
        is_header = False
    return _table(sheet, wanted, decimal, header if is_header else None, len(_COMMENT.findall(source.text)) > 1)


def _holds_values(row: Row) -> bool:
    return any(possible_values(cell) or row.text(at).lower() == "nan" for at, cell in enumerate(row.cells))


def _has_numbered_header(sheet: Sheet) -> bool:
    """Whether the first row is a data frame's 0, 1, 2. As a point, it would not be below or above another."""
    first, *rows = ([row.text(at) for at in range(len(row.cells))] for row in sheet.rows[:200])
    numbers = [str(at) for at in range(len(first))]
    if first[:1] == [""]:
        return first[1:] == numbers[:-1]
    if first != numbers or len(first) < 2 or sheet.separator not in ",":
        return False
    values = [[possible_values(text)[:1] for text in row] for row in rows if len(row) == len(first)]
    sides = [{value > [at] for at, value in enumerate(row)} for row in values]
    if all(len(side) > 1 for side in sides):
        return False
    if all(len(side) == 1 for side in sides):
        return True
    raise sheet.error("this could be a header or a point: name the columns, or write 0.0 for 0", sheet.rows[0])


def _table(
    sheet: Sheet, wanted: Sequence[str], decimal: str | None, comment: Row | None = None, commented: bool = False
) -> FrontTable:
    titles = next((at for at, row in enumerate(sheet.rows) if _holds_values(row)), len(sheet.rows))
    titles += not titles and bool(sheet.rows) and _has_numbered_header(sheet)
    above, rows = sheet.rows[:titles], sheet.rows[titles:]
    header = next((row for row in reversed(above) if not Table.is_units(row) or row is above[0]), comment)
    while rows and word(rows[-1].text(0)) in _FOOTERS:
        rows.pop()
    used = sorted({at for row in ([header] if header else []) + rows for at, cell in enumerate(row.cells) if cell})
    if header is not None and word(header.text(0)) == "violation" and len(rows) == 1:
        rows, used = [], used[1:]  # our own table of a run that found nothing feasible
    heads = (
        {at: word(header.text(at)) for at in used if word(header.text(at)) not in map(word, wanted)} if header else {}
    )
    labels = [at for kind in (_METHOD_HEADERS, _RUN_HEADERS) for at, head in heads.items() if head in kind]
    plain = [at for at in used if at not in labels and heads.get(at) not in _OTHER_HEADERS]
    columns = _columns(sheet, header, plain, wanted)

    def error(cause: str, at: int) -> InputError:
        row, column = rows[at // len(columns)], columns[at % len(columns)]
        return sheet.error(cause, row, header.text(column) if header else str(column + 1))

    book = Book(sheet.place, {}, decimal=decimal, doubts=None)
    values = read_amounts(book, sheet, [row.at(column) for row in rows for column in columns], error)
    if not np.isfinite(values).all():
        raise error("the value is missing or infinite", int(np.isfinite(values).argmin()))
    points = values.reshape(len(rows), len(columns))
    names = None if header is None else tuple(map(header.text, columns))
    if labels and rows:
        runs = _labelled(rows, labels)
        methods = [key[0] for key in runs] if heads[labels[0]] in _METHOD_HEADERS else None
        return FrontTable(names, [points[places] for places in runs.values()], methods)
    breaks = [at for at, (last, row) in enumerate(pairwise(rows), 1) if row.number > last.number + 1]
    double_spaced = len(breaks) == len(rows) - 1 and len(columns) > 1 and not commented
    return FrontTable(names, [points] if above or double_spaced else np.split(points, breaks))


def _labelled(rows: list[Row], columns: list[int]) -> dict[tuple[str, ...], list[int]]:
    """The places of the rows with each set of labels. An empty cell repeats the one above."""
    key, runs = ("",) * len(columns), dict[tuple[str, ...], list[int]]()
    for place, row in enumerate(rows):
        key = tuple(row.text(at) or last for at, last in zip(columns, key, strict=True))
        runs.setdefault(key, []).append(place)
    return runs


def _columns(sheet: Sheet, header: Row | None, plain: list[int], wanted: Sequence[str]) -> list[int]:
    """The objectives' columns: by name if the header has them all, and otherwise the `plain` ones in order."""
    if header is not None and wanted:
        found = [matches(header, [name])[:1] for name in wanted]
        if all(found):
            return [each[0] for each in found]
        # With one of them out of place, taking the columns in order would exchange two objectives.
        if len(plain) != len(wanted) or any(each not in ([], [at]) for each, at in zip(found, plain, strict=True)):
            raise sheet.error(str(unknown("objective", wanted[found.index([])], map(header.text, plain))), header)
    if len(plain) > MAX_OBJECTIVES:
        advice = "give it a header, and name the objectives with --objective NAME=SENSE"
        raise sheet.error(f"{len(plain):,} columns are too many to be the objectives: {advice}")
    return plain
