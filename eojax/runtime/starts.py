"""The solutions that a run starts from: given in Python, or read from a file."""

import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..encoding import widened
from ..errors import InputError, located
from ..files.picked_plans import PickedPlan
from ..files.sheets.csv_folder import parse_csv
from ..files.sheets.xlsx import read_workbook
from ..files.solution_rows import Headless, read_solution_rows
from ..files.text import Source, read_source
from ..problem import Problem
from ..results.json_form import MAX_RESULT_BYTES, as_record, parse_json
from ..results.result import Result

Start = ArrayLike | Mapping[str, ArrayLike] | Result | str | PathLike[str] | None
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def read_start(problem: Problem, start: Start) -> np.ndarray:
    """The distinct (S, n) solutions of a warm start."""
    if isinstance(start, str | PathLike):
        rows = _read_file(start, problem)
    elif isinstance(start, Result):
        rows = checked_solutions(problem, start.best_solutions(), "start")
    else:
        rows = checked_solutions(problem, [] if start is None else start, "start")
    return rows[np.sort(np.unique(rows, axis=0, return_index=True)[1])]


def checked_solutions(problem: Problem, given: Any, what: str) -> np.ndarray:
    """One solution or many, as (S, n)."""
    with located(what):
        given = problem.encoding.encoded(given)
    try:
        items = list(np.asarray(given) if hasattr(given, "__array__") else given)
    except TypeError:
        raise InputError(f"the {what} must be one solution or a list of them, not {given!r:.60}") from None
    many = not items or isinstance(items[0], list | tuple | range | Mapping) or getattr(items[0], "ndim", 0) > 0
    rows = []
    for number, row in enumerate(items if many else [np.asarray(items, object)], 1):
        try:
            rows.append(problem.checked(row))
        except InputError as error:
            raise InputError(f"{what}{f' {number:,}' * many}: {error}") from None
    return widened(problem.encoding, np.reshape(rows, (len(rows), problem.encoding.size))) + 0


def _read_file(path: str | PathLike[str], problem: Problem) -> np.ndarray:
    """(S, n) solutions that fit the problem, from a result, JSON lists, a table or a plan."""
    if (file := os.path.expanduser(path)).lower().endswith(_WORKBOOKS):
        book = read_workbook(Path(file))
        # A plan's CSV file that was saved as a workbook has one sheet, which is named after it.
        return PickedPlan(book[next(iter(book.readers)) if len(book.readers) == 1 else "plan"], problem).solution()[
            None
        ]
    source = read_source(file, MAX_RESULT_BYTES)
    if not source.text.lstrip().startswith(("{", "[")):
        return _read_table(source, problem)
    given = parse_json(source)
    given = as_record(source, given).best_solutions() if isinstance(given, dict) else given
    try:
        return checked_solutions(problem, given, "solution")
    except InputError as error:
        raise source.error(str(error)) from None


def _read_table(source: Source, problem: Problem) -> np.ndarray:
    """A table with a solution on each row, or else one plan."""
    try:
        return read_solution_rows(source, problem)
    except InputError as error:
        plan = PickedPlan(parse_csv("plan", source.name, source.text), problem)
        if not plan.has_header:
            hint = f". For one plan, the header needs {plan.wanted_header()}" * isinstance(error, Headless)
            raise InputError(f"{error}{hint}") from None
    return plan.solution()[None]
