"""The tables of an assignment, once each row is known to tell of a job, an agent or a pair."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eojax.files.sheets.book import Book
from eojax.files.sheets.closing import some
from eojax.files.sheets.columns import NOBODY, Register
from eojax.files.sheets.table import Table

from .pair_grid import PairGrid


class Facts(NamedTuple):
    """A table whose rows tell of jobs, or of agents. In a list of pairs, several rows tell of the same one."""

    table: Table
    places: list[int]  # of each row's job or agent
    register: Register
    repeats: bool = False

    def spread(self, column: int, values: np.ndarray, missing: float | None) -> np.ndarray:
        """(rows,) with NaN for none -> a value for each name. Without a value for the `missing`, they are faults."""
        found, first = np.full(len(self.register.known), np.nan), dict[int, int]()
        for at, (place, value) in enumerate(zip(self.places, values.tolist(), strict=True)):
            if place != NOBODY and not np.isnan(value):
                if found[place] != value and first.setdefault(place, at) != at:
                    cause = f"{self.register.known[place]!r} has another value in row"
                    self.table.fault(f"{cause} {self.table.rows[first[place]].number}", at, column)
                found[place] = value
        if missing is None and len(lacking := np.flatnonzero(np.isnan(found)).tolist()):
            names = some(repr(self.register.known[place]) for place in lacking)
            advice = "if that is only a heading, leave it out with --ignore"
            self.table.fault(f"there is no number for the {self.register.noun} {names}; {advice}", None, column)
        return np.where(np.isnan(found), 1 if missing is None else missing, found)


class PairList(NamedTuple):
    table: Table
    rows: np.ndarray  # (agents, jobs): each pair's place in the table, or -1

    def spread(self, values: np.ndarray, missing: float = np.nan) -> np.ndarray:
        """(rows,) -> (agents, jobs)."""
        return np.append(values, missing)[self.rows]


@dataclass
class Tables:
    book: Book
    agents: Register
    jobs: Register
    lists: list[PairList]
    grids: dict[str, PairGrid]  # by title
    agent_facts: list[Facts]
    job_facts: list[Facts]
    spare: dict[str, Callable[[], PairList | PairGrid]] = field(default_factory=dict)  # read only if they are needed

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.agents.known), len(self.jobs.known)

    def job_rows(self, grid: PairGrid, every: bool = True) -> np.ndarray:
        """(jobs,) each job's row in a grid, or -1. That is a fault if it must have `every` job."""
        rows = np.full(self.shape[1], -1)
        for at, name in enumerate(grid.jobs):
            if (place := self.jobs.place(name, grid.table, at, None)) != NOBODY:
                rows[place] = at
        for job in np.flatnonzero(rows < 0).tolist() if every and grid.jobs != self.jobs.known else ():
            grid.table.fault(f"the job {self.jobs.known[job]!r} is missing here")
        return rows
