"""A flow shop as tables: `processing times`, with a row for each job and a column for each machine."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from eojax.errors import InputError
from eojax.files.family import Sheets
from eojax.files.sheets.amounts import possible_values
from eojax.files.sheets.book import Book
from eojax.files.sheets.export import Rows
from eojax.files.sheets.grid import Grid
from eojax.files.sheets.table import TOTALS, Table, read_table, tracing
from eojax.files.text import ReadingWarning
from eojax.settings import Settings, read_names, setting

from .model import FlowShop

_TIMES, _DATE_LISTS = "processing times", ("jobs", "orders", "due dates", "deadlines")
_JOB = "job|order|name|task|product|part|id"
_FACTS = ("due|due date|due time|due by|deadline|delivery|delivery date", "weight|priority")
_ALL_THERE_IS = "a job has only times, a due date and a weight"
_UNSUPPORTED = re.compile(r"\b(release|ready|arrival|quantity|qty|set-?up time|date)\b", re.IGNORECASE)
_SUMMARY = re.compile(rf"^({'|'.join(sorted(TOTALS))}|subtotal|average|mean)\b", re.IGNORECASE)
_NO_MACHINE = re.compile(rf"{_SUMMARY.pattern}|^({_JOB})$", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    objectives: tuple[str, ...] | None = setting(None, "what to minimise", kind=tuple, reader=read_names)


def _table(book: Book, title: str) -> Table:
    table = read_table(book, title, [_JOB], _FACTS)
    for column in range(len(table.header.cells)):
        if column not in table.columns.values() and _UNSUPPORTED.search(name := table.header.text(column)):
            cause = "a flow shop cannot take this into account: remove the column, or give it a machine's name or 'due'"
            raise table.sheet.error(cause, table.header, name)
    for at, job in enumerate(table.texts(table.columns["job"])):
        if _SUMMARY.match(job):
            raise table.error(f"{job!r} seems to sum up other rows: remove it, or rename it if it is a job", at)
    return table


def _warn_of_other_sheets(book: Book, used: list[Table]) -> None:
    for title in book.titles_but_notes():
        with suppress(InputError):
            sheet = book[title]
            if all(sheet is not table.sheet for table in used) and any(
                possible_values(cell) for row in sheet.rows for cell in row.cells
            ):
                warnings.warn(f"{sheet.place}: it is left unused, as {_ALL_THERE_IS}", ReadingWarning, stacklevel=2)


def _fact(tables: list[Table], name: str, jobs: list[str]) -> Grid | None:
    """The one column of that name, in the order of the jobs. An empty due date is none."""
    if not (holders := [table for table in tables if name in table.columns]):
        return None
    table, column = holders[0], holders[0].columns[name]
    if len(holders) > 1:
        raise holders[1].sheet.error(f"{table.sheet.name!r} has a column {name!r} too: keep one", holders[1].header)
    values = table.amounts([column]) if name == "due" else table.numbers(column)[:, None]
    if np.isnan(values).all():
        return None
    own, rows = table.names(table.columns["job"], "job"), np.indices(values.shape)[0]
    return Grid(table, own, np.where(np.isnan(values), np.inf, values), rows, []).in_order(jobs, "job", _TIMES)


def read(book: Book, options: Options) -> FlowShop:
    table, *lists = (_table(book, title) for title in (_TIMES, *_DATE_LISTS) if title == _TIMES or title in book)
    jobs = table.names(table.columns["job"], "job")
    if not (columns := table.amount_columns(_NO_MACHINE)):
        raise table.sheet.error("it needs a column of times for each machine, in the order of the visits", table.header)
    for other in lists:
        other.warn_of_unused(other.amount_columns(), _ALL_THERE_IS)
    _warn_of_other_sheets(book, [table, *lists])
    times = np.column_stack([table.numbers(column, "; write 0 if the job skips the machine") for column in columns])
    due, weights = (_fact([table, *lists], name, jobs) for name in ("due", "weight"))
    facts = {name: (grid.table, grid.rows) for name, grid in (("due date", due), ("weight", weights)) if grid}
    with tracing({"time": (table, np.indices(times.shape)[0]), **facts}):
        given = (None if grid is None else grid.values[:, 0] for grid in (due, weights))
        machines = [table.header.text(column) for column in columns]
        return FlowShop(times, *given, objectives=options.objectives, jobs=jobs, machines=machines)


def write(problem: FlowShop) -> dict[str, Rows]:
    facts = {name: values for name, values in (("due", problem.due), ("weight", problem.weights)) if values is not None}
    rows = zip(problem.jobs, *problem.times.T, *facts.values(), strict=True)
    return {_TIMES: [("job", *problem.machines, *facts), *rows]}


SHEETS = Sheets(((_TIMES,),), read, write, Options(), claims=lambda book: False)
