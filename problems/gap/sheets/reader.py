"""From an assignment's tables to a `GAP`; or if they state more than that can hold, to a linear model."""

from dataclasses import dataclass

import numpy as np

from eojax.errors import located, unknown
from eojax.files.sheets.asked_objectives import read_objectives, wishes
from eojax.files.sheets.book import Book
from eojax.files.sheets.closing import settle, some
from eojax.files.sheets.ledger import flag, keep_or_ignore
from eojax.files.sheets.opening import check_present
from eojax.files.sheets.vocabulary import is_label, is_remark
from eojax.problem import Objective, Problem
from eojax.settings import Settings, setting

from ..model import GAP
from ..staffing import Peak, Resource, Staffing, Total
from .capacities import Load, read_loads
from .facts import Tables
from .gathering import gather
from .job_rules import JobRules, read_rules, sentences
from .objectives import Objectives
from .quantities import Quantities


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    maximise: bool = setting(False, "the costs are profits")
    objectives: tuple[str, ...] | None = setting(None, "what to trade off", kind=tuple, reader=read_objectives)
    rows: str | None = setting(None, "what the rows of a lone grid are", kind=str, choices=("jobs", "agents"))


def read(book: Book, options: Options) -> Problem:
    tables = gather(book, options.rows)
    quantities = Quantities(tables)
    loads, rules = read_loads(quantities), read_rules(quantities)
    objectives = Objectives(quantities, loads, rules)
    if (asked := wishes(book, options.objectives)) is None:
        objectives.usual(options.maximise)
    for wish in asked or ():
        objectives.add(wish, options.maximise)
    _doubt_leftovers(quantities, loads[0], bool(asked) or objectives.cost is not None)
    for grid in quantities.unread_grids():
        advice = f"; to use them, give {flag('sheet', f'cost={grid.table.sheet.name}')} or name them with --objective"
        book.ledger.leave(f"{grid.table.place()}: its numbers, which no objective or limit uses{advice}")
    for quantity in quantities.read:
        rules.allowed &= ~np.isnan(quantity.values)
    _check_pairs(tables, rules)
    ledger = book.ledger
    ledger.rules += [*filter(None, (load.sentence(ledger.words.get("agent", "agent")) for load in loads))]
    ledger.rules += sentences(rules, quantities)
    ledger.words["resource"] = loads[0].quantity.title
    settle(book, "an assignment", {"jobs": tables.shape[1], "agents": tables.shape[0]})
    with located(book.name):
        return _problem(_staffing(tables, loads, rules, objectives.chosen))


def _doubt_leftovers(quantities: Quantities, main: Load, has_cost: bool) -> None:
    """Numbers that are left over may be an agent, or the resource or cost that was not found."""
    tables, counted = quantities.tables, main.quantity is quantities.count and main.most is not None
    for table in (facts.table for facts in tables.job_facts + tables.agent_facts):
        table.advice = "; to trade them off, name them with --objective"
    grids = [grid.table for grid in tables.grids.values() if grid.jobs]
    for table in {id(facts.table): facts.table for facts in tables.job_facts}.values():
        for part in ["resource"] * counted + ["cost"] * (not has_cost):
            check_present(table, part, ())
        for column in filter(table.is_numeric, table.free()):
            if is_label(title := table.title(column)) or is_remark(title):
                continue
            if table in grids and all(title in other.header.texts() for other in grids):
                cause = f"checked against the agents, {unknown('agent', title, tables.agents.known)}"
                table.fault(f"{cause}; or give {flag('ignore', title)}", None, column)
            elif counted:
                advice = f"give {flag('column', f'resource={title}')} if it is, or {flag('ignore', title)}"
                table.fault(
                    f"no column is known as what the jobs use of a capacity, and this may be it: {advice}", None, column
                )
    turned = [each for each in quantities.read if each.table is not None and each.table.origins and each.column is None]
    if (
        len(turned) > 1
        and tables.shape[0] > 1
        and not (same := (turned[0].values == turned[1].values).all(axis=0)).all()
    ):
        for name in (tables.jobs.known[job] for job in np.flatnonzero(same).tolist()):
            if not tables.book.told("keep", "", name):
                cause = f"{name!r} is the same in {turned[0].title!r} and {turned[1].title!r}, so it may be no job"
                tables.book.ledger.fault(tables.book.error(f"{cause}: {keep_or_ignore(name)}"))


def _check_pairs(tables: Tables, rules: JobRules) -> None:
    book, jobs, agents = tables.book, tables.jobs.known, tables.agents.known
    if book.ledger.faults:  # a row that was refused may be the missing option
        return
    for job in np.flatnonzero((rules.allowed.sum(axis=0) < rules.people) & ~rules.optional).tolist():
        able = (
            f"only {rules.allowed[:, job].sum()} of the {rules.people[job]} agents that it needs"
            if rules.allowed[:, job].any()
            else "no agent"
        )
        book.ledger.fault(book.error(f"{able} may take the job {jobs[job]!r}, or has all the numbers for it"))
    for job, agent in rules.of("fixed"):
        if not rules.allowed[agent, job]:
            book.ledger.fault(book.error(f"{jobs[job]!r} is fixed to {agents[agent]!r}, but that pair is not allowed"))
    for job, count in enumerate(np.bincount([job for job, _ in rules.of("fixed")], minlength=len(jobs))):
        if count > rules.people[job]:
            book.ledger.fault(book.error(f"{jobs[job]!r} is fixed to {count} agents, but needs {rules.people[job]}"))
    if len(idle := np.flatnonzero(~rules.allowed.any(axis=1)).tolist()):
        book.ledger.assume(f"no job is open to {some(agents[agent] for agent in idle)}")
    if len(agents) > 1 and (rules.allowed.sum(axis=0) == 1).all():
        book.ledger.assume("each job is open to one agent only, so there is nothing to choose")


def _staffing(tables: Tables, loads: list[Load], rules: JobRules, objectives: list[Total | Peak]) -> Staffing:
    allowed, none = rules.allowed, np.zeros(tables.shape[0])
    resources = [
        Resource(
            load.quantity.title,
            np.where(allowed, load.quantity.values, 0),
            none if load.least is None else load.least,
            none + np.inf if load.most is None else load.most,
        )
        for load in loads
    ]
    objectives = [
        each._replace(per_pair=each.per_pair * allowed) if isinstance(each, Total) else each for each in objectives
    ]
    named = tuple(tables.jobs.known), tuple(tables.agents.known)
    pairs = map(rules.of, ("fixed", "together", "apart"))
    return Staffing(*named, allowed, tuple(resources), tuple(objectives), rules.people, rules.optional, *pairs)


def _problem(staffing: Staffing) -> Problem:
    """A `GAP` wherever that can hold the rules, as its own search and proofs are the quicker."""
    first, *others = staffing.objectives
    resource, allowed = staffing.resources[0], staffing.allowed.copy()
    ruled = staffing.together or staffing.apart or staffing.optional.any() or (staffing.people > 1).any()
    usual = len(others) == 1 and isinstance(others[0], Peak) and others[0] == Peak("max_load", 0)
    if ruled or len(staffing.resources) > 1 or resource.least.any() or isinstance(first, Peak) or not usual:
        from ..staffing_model import StaffingProblem  # only now, as it needs SciPy

        return StaffingProblem(staffing)
    for job, agent in staffing.fixed:
        allowed[:, job] = np.arange(len(allowed)) == agent
    given = first.per_pair + first.per_job, resource.use, resource.most
    problem = GAP(*given, maximise=first.sense == "max", forbidden=~allowed, jobs=staffing.jobs, agents=staffing.agents)
    problem.objectives = (Objective(first.name, first.sense), problem.objectives[1])
    return problem
