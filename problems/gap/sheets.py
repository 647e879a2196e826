"""An assignment as tables: `agents`, and either `options` or the grids `cost` and `resource`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eojax.errors import InputError, unknown
from eojax.files.family import Sheets
from eojax.files.sheets.book import Book
from eojax.files.sheets.export import Rows
from eojax.files.sheets.grid import read_grid
from eojax.files.sheets.table import Table, matches, read_table, tracing
from eojax.settings import Settings, setting

from . import inputs
from .model import GAP


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    maximise: bool = setting(False, "the costs are profits")


class _Pairs(NamedTuple):
    jobs: list[str]
    cost: np.ndarray  # (agents, jobs), with NaN for a forbidden pair
    resource: np.ndarray
    profits: bool
    sources: dict[str, tuple[Table, np.ndarray]]


def _listed(book: Book, agents: list[str]) -> _Pairs:
    table = read_table(book, "options", ("job", "agent", "cost|profit", "resource"))
    job_column, agent_column, *amounts = table.columns.values()
    named, chosen = table.texts(job_column, "job"), table.among(agent_column, "agent", agents)
    if not (places := {job: place for place, job in enumerate(dict.fromkeys(named))}):
        raise table.sheet.error("there is no job under the header", table.header)
    try:
        inputs.size(len(agents), len(places))
    except InputError as error:
        raise table.sheet.error(str(error)) from None
    rows = np.full((len(agents), len(places)), -1)
    for at, (job, agent) in enumerate(zip(named, chosen, strict=True)):
        if (earlier := rows[agent, places[job]]) >= 0:
            raise table.error(f"the pair {job!r}, {agents[agent]!r} is already in row {table.rows[earlier].number}", at)
        rows[agent, places[job]] = at
    spellings: dict[str, str] = {}
    for job, place in places.items():  # two spellings that share no agent are most likely one job
        other = spellings.setdefault(job.casefold(), job)
        if other != job and not (rows[:, [place, places[other]]] >= 0).all(axis=1).any():
            raise table.error(f"the job {job!r} differs only in case from {other!r}: is it the same?", named.index(job))
    cost, resource = (
        np.append(table.numbers(at, "; to forbid the pair, delete its row"), np.nan)[rows] for at in amounts
    )
    profits = not matches(table.header, ["cost"])
    return _Pairs([*places], cost, resource, profits, dict.fromkeys(("cost", "resource"), (table, rows)))


def _gridded(book: Book, agents: list[str]) -> _Pairs:
    title = "profit" if "profit" in book and "cost" not in book else "cost"
    cost = read_grid(book, title, "job", "agent", agents)
    resource = read_grid(book, "resource", "job", "agent", agents).in_order(cost.names, "job", title)
    for name in (name for name in cost.strangers if name in resource.strangers):
        raise cost.table.sheet.error(f"checked against 'agents', {unknown('agent', name, agents)}", cost.table.header)
    for job in np.flatnonzero((np.isnan(cost.values) | np.isnan(resource.values)).all(axis=1)):
        raise cost.table.error(f"no agent has both a {title} and a resource for {cost.names[job]!r}", cost.rows[job, 0])
    sources = {"cost": (cost.table, cost.rows.T), "resource": (resource.table, resource.rows.T)}
    return _Pairs(cost.names, cost.values.T, resource.values.T, title == "profit", sources)


def read(book: Book, options: Options) -> GAP:
    table = read_table(book, "agents", ("agent|name", "capacity"))
    agents = table.names(table.columns["agent"], "agent")
    capacity = table.numbers(table.columns["capacity"], "; for no limit, write inf")
    grids = "resource" in book and ("cost" in book or "profit" in book)
    if grids and "options" in book:
        raise book.error("it has both 'options' and the grids 'cost' and 'resource': keep one form")
    gridded = "options" not in book and any(name in book for name in ("cost", "profit", "resource"))
    pairs = (_gridded if gridded else _listed)(book, agents)
    forbidden, maximise = np.isnan(pairs.cost) | np.isnan(pairs.resource), options.maximise or pairs.profits
    with tracing({"capacity": (table, None), **pairs.sources}):
        named = {"jobs": pairs.jobs, "agents": agents}
        return GAP(pairs.cost, pairs.resource, capacity, maximise=maximise, forbidden=forbidden, **named)


def write(problem: GAP) -> dict[str, Rows]:
    options = [
        (problem.jobs[job], problem.agents[agent], problem.cost[agent, job], problem.resource[agent, job])
        for job, agent in np.argwhere(~problem.forbidden.T)
    ]
    return {
        "options": [("job", "agent", problem.objectives[0].name, "resource"), *options],
        "agents": [("agent", "capacity"), *zip(problem.agents, problem.capacity, strict=True)],
    }


SHEETS = Sheets((("options", "agents"), ("cost", "resource", "agents")), read, write, Options())
