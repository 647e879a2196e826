"""A table of solutions to start from, with one on each row."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from ..details import value_names_by_component
from ..errors import InputError
from ..problem import Problem
from .numbers import plain_text
from .start_cells import MOST_TITLE_ROWS, NUMBER, finder, value_reader
from .text import Source

# Excel's hint at the separator, and comments; but not a row that begins with an error such as #N/A.
_SKIPPED = re.compile(r"\A\s*sep=.\n|(?m:^[ \t]*#(?!N/A|[A-Z/0]+[!?]|#*[,;\t]).*)")

Row = tuple[int, list[str]]  # its line number and cells


class Headless(InputError):
    """A fault in a table that has words, but no header that names every component."""


def _rows(source: Source, separator: str) -> list[Row]:
    """The rows that hold something, without empty cells at their ends."""
    text = _SKIPPED.sub(lambda skipped: "\n" * skipped[0].count("\n"), source.text)
    if separator == " " and '"' not in text:
        return [(line, row.split()) for line, row in enumerate(plain_text(text).split("\n"), 1) if row.split()]
    table, rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), []
    try:
        for cells in table:
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            rows += [(table.line_num, cells)] * bool(cells)
    except csv.Error as error:
        raise InputError(f"{source.name}, line {table.line_num}: {error}") from None
    return rows


def _under_header(rows: list[Row], components: Sequence[str]) -> list[Row] | None:
    """The components' columns, if one of the first rows names them all."""
    for at, (_, header) in enumerate(rows[:MOST_TITLE_ROWS]):
        columns = [column for column in map(finder(header), components) if column is not None]
        a_solution = len(header) == len(components) and all(map(NUMBER.fullmatch, header))
        if len(set(columns)) == len(components) and not a_solution:
            return [(line, [cells[c] if c < len(cells) else "" for c in columns]) for line, cells in rows[at + 1 :]]
    return None


def read_solution_rows(source: Source, problem: Problem) -> np.ndarray:
    """Under a header that names every component, values are names if they have any. Without one, they are 0-based."""
    (components, values), body = problem.labels(), _SKIPPED.sub("", source.text)
    separators = [mark for mark in ";\t," if re.search(rf"\S *{mark} *\S", re.sub(r"(?<=\d) +#.*", "", body))] + [" "]
    tables = (_under_header(_rows(source, separator), components) for separator in separators)
    rows, hint = next((table for table in tables if table is not None), None), ""
    if rows is not None:
        names = value_names_by_component(problem.encoding.parts(), values, len(components))
    else:
        rows = _rows(source, separators[0])
        hint = f"; a header must name every component, from {components[0]!r} on"
        if len(rows) > 1 and sum(len(cells) for _, cells in rows) == len(components):  # one solution, wrapped
            rows = [(rows[0][0], [cell for _, cells in rows for cell in cells])]
        names = [None] * max((len(cells) for _, cells in rows), default=0)  # a row that is too long is read whole
    if not rows:
        raise source.error("it holds no solution")
    readers: list[Callable[[str], float]] = []
    for own, run in groupby(names):  # neighbours with the same names share a reader, and so its cache
        readers += [value_reader(own, hint)] * len([*run])
    solutions = []
    for line, cells in rows:
        try:
            given = [read(cell) for read, cell in zip(readers, cells, strict=False)]
            solutions.append(problem.checked(np.array(given)))
        except InputError as error:
            kind = Headless if hint and hint in str(error) else InputError
            raise kind(f"{source.name}, line {line}: {error}") from None
    return np.array(solutions) + 0
