"""A flow shop as tables: `processing times`, with a row for each job and a column for each machine."""

from dataclasses import dataclass

import numpy as np

from eojax.files.family import Sheets
from eojax.files.sheets.amounts import possible_values
from eojax.files.sheets.book import Book
from eojax.files.sheets.export import Rows
from eojax.files.sheets.grid import Grid, number_columns
from eojax.files.sheets.table import Table, matches, read_table, tracing
from eojax.settings import Settings, read_names, setting

from .model import FlowShop

_TIMES, _DATE_LISTS = "processing times", ("jobs", "due dates")
_JOB = "job|order|name|task|product|part|id"
_FACTS = ("due|due date|due time|due by|deadline", "weight|priority")
_UNSUPPORTED = ("release", "release date", "release time", "ready", "ready time", "arrival", "quantity", "setup time")


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    objectives: tuple[str, ...] | None = setting(None, "what to minimise", kind=tuple, reader=read_names)


def _table(book: Book, title: str) -> Table:
    table = read_table(book, title, [_JOB], _FACTS)
    for column in matches(table.header, _UNSUPPORTED):
        cause = "a flow shop cannot take this into account: remove the column, or rename it if it is a machine"
        raise table.sheet.error(cause, table.header, table.header.text(column))
    return table


def _machine_columns(table: Table) -> list[int]:
    """All that hold a number, so that a machine is never lost to the words among its times; but no total."""
    others = [at for at in range(len(table.header.cells)) if at not in table.columns.values()]
    held = [at for at in others if any(possible_values(row.at(at)) for row in table.rows)]
    asides = [at for at in held if table.is_numeric(at) and at not in number_columns(table)]
    table.warn_of_unused(asides, "its name is not a machine's")
    return [at for at in held if at not in asides]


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
    if not (columns := _machine_columns(table)):
        raise table.sheet.error("it needs a column of times for each machine, in the order of the visits", table.header)
    for other in lists:
        other.warn_of_unused(number_columns(other), "a job has only times, a due date and a weight")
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
