"""A flow shop as tables: `processing times`, with a row for each job and a column for each machine."""

import re
from dataclasses import dataclass

import numpy as np

from eojax.account import plain_title
from eojax.errors import located
from eojax.files.sheets.book import Book, Sheet
from eojax.files.sheets.closing import settle, some
from eojax.files.sheets.columns import amount_columns, converted, names, numbers
from eojax.files.sheets.export import Rows
from eojax.files.sheets.form import Sheets
from eojax.files.sheets.grid import Grid
from eojax.files.sheets.headers import has_columns, header_place, is_spelt
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.opening import read_table
from eojax.files.sheets.table import Table
from eojax.files.sheets.totals import summary_word
from eojax.files.sheets.unit_words import shown
from eojax.settings import Settings, read_names, setting

from .model import FlowShop

_TIMES, _DATE_LISTS = "processing times", ("jobs", "orders", "due dates", "deadlines")
_OTHER_TIMES = "process times|operation times"
_JOB = "job|order|name|task|product|part|id"
_FACTS = ("due|due date|due time|due by|deadline|delivery|delivery date", "weight|priority")
_UNSUPPORTED = re.compile(r"\b(release|ready|arrival|quantity|qty|set-?up time|date)\b", re.IGNORECASE)
_NO_MACHINE = re.compile(_JOB, re.IGNORECASE)
_STAGE = re.compile(r"(m|machine|stage|step|station|op|operation) ?\d+", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    objectives: tuple[str, ...] | None = setting(None, "what to minimise", kind=tuple, reader=read_names)


def _times_title(book: Book) -> str | None:
    sheets = [sheet.name for sheet in book.readable()]
    return book.find(f"{_TIMES}|{_OTHER_TIMES}") or (sheets[0] if len(sheets) == 1 else None)


def _has_stages(sheet: Sheet) -> bool:
    return sum(bool(_STAGE.fullmatch(title)) for title in sheet.rows[header_place(sheet, [_JOB])].texts()) > 1


def likeness(book: Book) -> int:
    """A lone grid of jobs and machines could as well be an assignment."""
    if (title := _times_title(book)) is None or not has_columns(sheet := book[title], [_JOB]):
        return 0
    dated = has_columns(sheet, [_JOB, _FACTS[0]])
    return 3 if is_spelt(title, _OTHER_TIMES) or (dated and _has_stages(sheet)) else 2 * (dated or _has_stages(sheet))


def _table(book: Book, title: str) -> Table:
    table = read_table(book, title, [_JOB], _FACTS)
    for column in table.free():
        if _UNSUPPORTED.search(name := table.title(column)) and not table.told("keep", column):
            advice = f"give it a machine's name or 'due', or give {flag('ignore', name)}"
            table.fault(f"a flow shop cannot take this into account: {advice}", None, column)
            table.done.add(column)
    return table


def _machines(table: Table) -> list[int]:
    columns = []
    for column in amount_columns(table, strict=True):
        if (summary_word(title := table.title(column)) or _NO_MACHINE.fullmatch(title)) and not table.told(
            "keep", column
        ):
            table.leave(column, "its name is that of a label or a total")
        else:
            columns.append(column)
    if not columns:
        raise table.error_in("it needs a column of times for each machine, in the order of the visits", table.header)
    return columns


def _fact(tables: list[Table], name: str, jobs: list[str], unit: str) -> np.ndarray | None:
    """The one column of that name, in the order of the jobs. An empty due date is none."""
    if not (holders := [table for table in tables if name in table.columns]):
        return None
    table, column = holders[0], holders[0].columns[name]
    if len(holders) > 1:
        raise holders[1].error_in(f"{table.sheet.name!r} has a column {name!r} too: keep one", holders[1].header)
    values = numbers(table, column, empty=np.inf if name == "due" else None, limit=name == "due")
    if np.isinf(values).all():
        return None
    values = converted(values, table.unit(column), unit, table, None, column)[:, None]
    own = names(table, table.columns["job"], "job")
    return Grid(table, own, values, np.indices(values.shape)[0]).in_order(jobs, "job", _TIMES).values[:, 0]


def read(book: Book, options: Options) -> FlowShop:
    if (title := _times_title(book)) is None:
        raise book.lacks(_TIMES)
    others = [other for other in map(book.title_of, _DATE_LISTS) if other not in (None, title)]
    table, *lists = (_table(book, each or "") for each in (title, *others))
    jobs, columns = names(table, table.columns["job"], "job"), _machines(table)
    times = [numbers(table, column, "; write 0 if the job skips the machine") for column in columns]
    unit = next(filter(None, map(table.unit, columns)), "")
    times = [converted(own, table.unit(at), unit, table, None, at) for at, own in zip(columns, times, strict=True)]
    due, weights = _fact([table, *lists], "due", jobs, unit), _fact([table, *lists], "weight", jobs, "")
    machines = [*map(table.title, columns)]
    book.ledger.rules.append(f"each job visits {some(machines)}, in that order")
    settle(book, "a flow shop", {"jobs": len(jobs), "machines": len(machines)})
    with located(book.name):
        given = np.column_stack(times), due, weights
        problem = FlowShop(*given, objectives=options.objectives, jobs=jobs, machines=machines)
    for name, _ in problem.objectives if shown(unit) else ():
        book.ledger.titles[name] = f"{plain_title(name, problem.family)} ({shown(unit)})", unit
    return problem


def write(problem: FlowShop) -> dict[str, Rows]:
    facts = {name: values for name, values in (("due", problem.due), ("weight", problem.weights)) if values is not None}
    rows = zip(problem.jobs, *problem.times.T, *facts.values(), strict=True)
    return {_TIMES: [("job", *problem.machines, *facts), *rows]}


SHEETS = Sheets(((_TIMES,),), read, write, Options(), likeness, claims=lambda book: False)
