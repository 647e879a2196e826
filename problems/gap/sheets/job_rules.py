"""The rules on jobs and pairs, from their own columns and from a sheet `rules`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from eojax.files.sheets.closing import some
from eojax.files.sheets.columns import NOBODY, flags, numbers
from eojax.files.sheets.headers import is_spelt
from eojax.files.sheets.rule_rows import stated_rules
from eojax.files.sheets.vocabulary import NO

from .facts import Facts, PairList, Tables
from .quantities import Quantities
from .spellings import AGENT, ALLOWED, APART, FIXED, FORBIDDEN, MANDATORY, MARKS, OPTIONAL, PEOPLE, TOGETHER

KINDS = {
    "together": "same agent|same person|same team|same employee|with|same|keep together",
    "apart": "different agents|different people|different teams|not together|separate|not with|different|keep apart",
    "fixed": "fix|assign|assigned|assigned to|pin|must|must do|fixed to",
    "forbidden": "forbid|never|not allowed|cannot|must not|exclude",
    "optional": "can skip",
}


@dataclass
class JobRules:
    allowed: np.ndarray  # (agents, jobs) bool
    people: np.ndarray  # (jobs,)
    optional: np.ndarray  # (jobs,) bool
    pairs: dict[str, list[tuple[int, int]]] = field(default_factory=dict)  # by kind: a job, and an agent or a job

    def of(self, kind: str) -> tuple[tuple[int, int], ...]:
        return tuple(dict.fromkeys(pair for pair in self.pairs.get(kind, ()) if NOBODY not in pair))

    def add(self, kind: str, pairs: list[tuple[int, int]]) -> None:
        self.pairs.setdefault(kind, []).extend((int(one), int(other)) for one, other in pairs)


def read_rules(quantities: Quantities) -> JobRules:
    tables = quantities.tables
    agents, jobs = tables.shape
    rules = JobRules(np.ones((agents, jobs), bool), np.ones(jobs, int), np.zeros(jobs, bool))
    for pairs in tables.lists:
        _from_list(rules, pairs)
    for title in [title for title in tables.spare if is_spelt(title, MARKS)]:
        _from_marks(rules, quantities, title)
    for facts in tables.job_facts:
        _from_jobs(rules, facts, quantities)
    for facts in tables.agent_facts:
        _from_agents(rules, facts, tables)
    _from_sheet(rules, quantities)
    for job, agent in rules.of("forbidden"):
        rules.allowed[agent, job] = False
    return rules


def _from_marks(rules: JobRules, quantities: Quantities, title: str) -> None:
    """A sheet that lists or marks the pairs that are allowed, forbidden or fixed."""
    tables, source = quantities.tables, quantities.pairs_in(title)
    if isinstance(source, PairList):
        columns = [at for at in source.table.free() if source.table.is_flags(at)]
        marked = source.spread(flags(source.table, next(iter(columns), None), not columns), 0) > 0
    else:
        rows = tables.job_rows(source, every=is_spelt(title, ALLOWED))
        marked = np.vstack([source.marked(), np.zeros(tables.shape[0], bool)])[rows].T
    if is_spelt(title, ALLOWED):
        rules.allowed &= marked
        tables.book.ledger.assume(f"{source.table.place()}: only the pairs that it marks are allowed")
    else:
        kind = "forbidden" if is_spelt(title, FORBIDDEN) else "fixed"
        rules.add(kind, [(job, agent) for agent, job in np.argwhere(marked)])
        tables.book.ledger.read_as(f"{source.table.place()}: the pairs that it marks are {kind}")


def _from_list(rules: JobRules, pairs: PairList) -> None:
    table = pairs.table
    allowed, forbidden, fixed = (table.find(each, table.is_flags) for each in (ALLOWED, FORBIDDEN, FIXED))
    # Where no cell says no, the empty ones do.
    empty = allowed is None or bool(table.held(allowed) & NO) or not table.held(allowed)
    rules.allowed &= pairs.spread(flags(table, allowed, empty) & ~flags(table, forbidden), 0) > 0
    rules.add("fixed", [(job, agent) for agent, job in np.argwhere(pairs.spread(flags(table, fixed), 0))])


def _from_agents(rules: JobRules, facts: Facts, tables: Tables) -> None:
    table = facts.table

    def is_switch(column: int) -> bool:
        return table.is_flags(column) and not table.is_numeric(column)

    here, away = table.find("available|active", is_switch), table.find("on leave|absent|away|unavailable", is_switch)
    present = flags(table, here, True) & ~flags(table, away)
    rules.allowed &= facts.spread(here or away or 0, present.astype(float), 1)[:, None] > 0
    names_jobs = partial(_lists_names, facts, tables.jobs.known)
    rules.add(
        "forbidden",
        [(job, facts.places[at]) for at, job in tables.jobs.lists(table, table.find(FORBIDDEN, names_jobs))],
    )
    if (column := table.find("can do|allowed jobs|allowed tasks|can work on", names_jobs)) is not None:
        able = tables.jobs.lists(table, column)
        every = {(at, job) for at, _ in able for job in range(tables.shape[1])}
        rules.add("forbidden", [(job, facts.places[at]) for at, job in sorted(every - {*able})])
        tables.book.ledger.assume(f"{table.place(None, column)}: an agent with an empty cell may do any job")


def _from_jobs(rules: JobRules, facts: Facts, quantities: Quantities) -> None:
    table, tables = facts.table, quantities.tables
    if (column := table.find(PEOPLE, lambda at: table.is_numeric(at) or not table.held(at))) is not None:
        counts = numbers(table, column, empty=np.nan)
        for at in np.flatnonzero((counts < 1) | (counts % 1 > 0) | (counts > tables.shape[0])).tolist():
            table.fault(
                f"it must be a whole number from 1 to the {tables.shape[0]:,} agents, not {counts[at]:g}", at, column
            )
        rules.people = np.maximum(
            rules.people, np.minimum(facts.spread(column, counts, 1), tables.shape[0]).astype(int)
        )
    for spellings, meaning in ((OPTIONAL, True), (MANDATORY, False)):
        if (column := table.find(spellings, table.is_flags)) is not None and table.held(column):
            marked = np.where([not row.text(column) for row in table.rows], np.nan, flags(table, column))
            # Where some cells say no, an empty one is in doubt, and the job is done.
            empty = 1 if not meaning and (marked == 0).any() else 0
            rules.optional |= facts.spread(column, marked, empty) == meaning
    fixed = FIXED if facts.repeats else f"{FIXED}|{AGENT}"
    listing = ("fixed", fixed, tables.agents), ("forbidden", FORBIDDEN, tables.agents)
    for kind, spellings, register in (*listing, ("together", TOGETHER, tables.jobs), ("apart", APART, tables.jobs)):
        column = table.find(spellings, partial(_lists_names, facts, register.known))
        rules.add(kind, [(facts.places[at], other) for at, other in register.lists(table, column)])


def _lists_names(facts: Facts, known: Sequence[str], column: int) -> bool:
    """Not a column of numbers or of flags, unless names look so."""
    table = facts.table
    return bool(table.held(column) & {*map(str.casefold, known)}) or not (
        table.is_numeric(column) or table.is_flags(column)
    )


def _from_sheet(rules: JobRules, quantities: Quantities) -> None:
    tables = quantities.tables
    for rule in stated_rules(tables.book, KINDS):
        row, columns = rule.table.rows[rule.at], rule.table.columns
        if rule.kind in ("fixed", "forbidden"):
            first = row.text(columns["first"])
            turned = tables.jobs.get(first) is None and tables.agents.get(first) is not None
            job, agent = ("second", "first") if turned else ("first", "second")
            agents = rule.subjects(agent, tables.agents)
            rules.add(rule.kind, [(one, other) for one in rule.subjects(job, tables.jobs) for other in agents])
            continue
        jobs = rule.subjects("first", tables.jobs)
        jobs += rule.subjects("second", tables.jobs, needed=len(jobs) == 1 and rule.kind != "optional")
        if rule.kind == "optional":
            rules.optional[jobs] = True
        elif len({*jobs}) < len(jobs):
            rule.table.fault("it names one job twice", rule.at)
        else:
            rules.add(rule.kind, [(one, other) for at, one in enumerate(jobs) for other in jobs[at + 1 :]])


def sentences(rules: JobRules, quantities: Quantities) -> Iterator[str]:
    jobs, agents = quantities.tables.jobs.known, quantities.tables.agents.known
    if barred := int((~rules.allowed).sum()):
        yield f"{barred:,} of the {rules.allowed.size:,} pairs are not allowed"
    if rules.optional.any():
        yield f"may be left undone: {some(jobs[job] for job in np.flatnonzero(rules.optional).tolist())}"
    if (rules.people > 1).any():
        several = some(f"{jobs[job]} ({rules.people[job]})" for job in np.flatnonzero(rules.people > 1).tolist())
        yield f"need several people, who each count in full: {several}"
    yield from (f"{jobs[job]} is fixed to {agents[agent]}" for job, agent in rules.of("fixed"))
    for kind in ("together", "apart"):
        yield from (f"{jobs[one]} and {jobs[other]} are {kind}" for one, other in rules.of(kind))
