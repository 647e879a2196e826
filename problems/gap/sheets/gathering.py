"""Reading the names of an assignment's agents and jobs, and lining its tables up by them."""

from functools import partial

import numpy as np

from eojax.errors import located
from eojax.files.sheets.book import Book, Sheet, word
from eojax.files.sheets.columns import NOBODY, Register, distinct_names, names, register_of
from eojax.files.sheets.grid import ENDS, is_list
from eojax.files.sheets.headers import is_spelt
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.near_names import near_pairs
from eojax.files.sheets.opening import read_table
from eojax.files.sheets.table import Table

from .. import inputs
from .facts import Facts, PairList, Tables
from .finding import (
    agents_title,
    data_sheets,
    has_numbers,
    jobs_title,
    lists_choices,
    lists_pairs,
    names_agents,
    repeats_names,
)
from .pair_grid import PairGrid, read_pair_grid
from .spellings import AGENT, COST, JOB, JOB_NOUNS, MARKS, OWN_NAMES, RANK, RESOURCE, choice_number


def _named(book: Book, title: str | None, noun: str, spellings: str) -> Table | None:
    if title is None:
        return None
    own, _, others = spellings.partition("|")
    return read_table(book, title, [f"{own}|name|{others}"], part=f"{noun}s", named=True)


def _also(spellings: str, table: Table | None, noun: str) -> str:
    """With the header that their own table has."""
    return spellings if table is None else f"{spellings}|{table.title(table.columns[noun])}".rstrip("|")


def _read_list(book: Book, title: str, job: str, agent: str, agents: list[str] | None) -> Table:
    if not is_list(book, book[title]):
        return read_table(book, title, [job, agent], part="options")
    table = read_table(book, title, ENDS)
    ends = [table.columns["from"], table.columns["to"]]
    known = {name.casefold() for name in agents or ()}
    ends.sort(key=lambda column: len(table.held(column) & known))
    for part, column in zip(("job", "agent"), ends, strict=True):
        table.take(part, column)
    return table


def _listed_names(tables: list[Table], noun: str, other: str) -> list[str]:
    """As they first appear. Two spellings are most likely one name if they never meet the same `other`."""
    partners: dict[str, set[str]] = {}
    first: dict[str, tuple[Table, int]] = {}
    for table in tables:
        pairs = zip(table.texts(table.columns[noun], noun), table.texts(table.columns[other], other), strict=True)
        for at, (name, partner) in enumerate(pairs):
            partners.setdefault(name, set()).add(partner)
            first.setdefault(name, (table, at))
        table.book.ledger.words.setdefault(noun, noun if "from" in table.columns else table.title(table.columns[noun]))
    if not (found := [*filter(None, partners)]):
        raise tables[0].error_in(f"there is no {noun} under the header", tables[0].header)
    for one, later in ((found[one], found[later]) for one, later in near_pairs(found)):
        table, at = first[later]
        if table.book.told("keep", table.sheet.name, one, later):
            continue
        if partners[one] & partners[later]:
            table.book.ledger.assume(f"{table.place(table.rows[at])}: {later!r} is another {noun} than {one!r}")
        else:
            how = "differs only in case from" if one.casefold() == later.casefold() else "is very like"
            advice = f"spell them alike, or if they are two, give {flag('keep', later)}"
            table.fault(f"the {noun} {later!r} {how} {one!r}: {advice}", at)
    return found


def _lined_up(table: Table, tables: Tables) -> tuple[PairList, Facts, Facts]:
    """A list by its pairs, its agents and its jobs."""
    jobs, agents = tables.jobs.column(table, table.columns["job"]), tables.agents.column(table, table.columns["agent"])
    rows = np.full(tables.shape, -1)
    for at, (job, agent) in enumerate(zip(jobs, agents, strict=True)):
        if NOBODY in (job, agent):
            continue
        if (earlier := rows[agent, job]) >= 0:
            pair = f"{tables.jobs.known[job]!r}, {tables.agents.known[agent]!r}"
            table.fault(f"the pair {pair} is already in row {table.rows[earlier].number}", at)
        rows[agent, job] = at
    return PairList(table, rows), Facts(table, agents, tables.agents, True), Facts(table, jobs, tables.jobs, True)


def _main_titles(book: Book, lists: list[str], grids: list[str], has_agents: bool) -> list[str]:
    """The sheets of pairs that are read whether or not anything names them."""
    own = [title for name in OWN_NAMES if (title := book.title_of(name))]
    if options := book.title_of("options"):
        if "resource" in book and len(own) > 1:
            raise book.error("it has both 'options' and the grids 'cost' and 'resource': keep one form")
        return [options, *filter(None, map(book.mapped, OWN_NAMES))]
    if "cost" in book:
        own = [title for title in own if title != book.title_of("profit")]
    sources = [title for title in lists + grids if not is_spelt(title, MARKS)]
    titled = [title for title in sources if is_spelt(title, f"{COST}|{RESOURCE}|{RANK}")]
    # A list with no numbers, such as last year's plan, gives the options only if nothing else names the jobs.
    alone = len(data_sheets(book)) <= 1 + has_agents
    others = [title for title in sources if title in lists and title not in titled]
    others = [title for title in others if alone or has_numbers(book, book[title])]
    unnamed = [title for title in sources if title in grids and has_numbers(book, book[title])]
    return own or [*filter(None, [book.one_of("options", others)])] or titled[:1] or unnamed[:1]


def _grid_titles(book: Book, sheets: list[Sheet], agents: list[str] | None) -> list[str]:
    """Of these sheets, which are no lists of pairs."""
    sheets = [sheet for sheet in sheets if not lists_choices(sheet)]
    if agents:
        return [sheet.name for sheet in sheets if names_agents(sheet, agents)]
    if len(sheets) == 1 and repeats_names(book, sheets[0]):
        advice = "if each row is a pair, give --column job=HEADER and --column agent=HEADER"
        raise sheets[0].error(f"no columns are known as the job and the agent: {advice}")
    titled = any(is_spelt(sheet.name, f"{COST}|{RESOURCE}|{RANK}") for sheet in sheets)
    return [sheet.name for sheet in sheets if len(sheets) == 1 or (titled and not is_spelt(sheet.name, "jobs|tasks"))]


def _chosen_names(table: Table) -> list[str]:
    """The agents, where only the jobs' choices name them."""
    columns = [at for at in table.free() if choice_number(table.title(at))]
    return distinct_names(table, (row.text(at) for row in table.rows for at in columns), "agent")


def gather(book: Book, rows: str | None) -> Tables:
    people = _named(book, own_title := agents_title(book), "agent", AGENT)
    sheets, agent = [sheet for sheet in data_sheets(book) if sheet.name != own_title], _also(AGENT, people, "agent")
    sheets, options = [sheet for sheet in sheets if sheet.name != book.mapped("jobs")], book.title_of("options")
    agents = None if people is None else names(people, people.columns["agent"], "agent")
    known = None if people is None else register_of(people, "agent", agents or [])
    lists = [s.name for s in sheets if s.name == options or lists_pairs(book, s, JOB, agent, known) or is_list(book, s)]
    rest = [sheet for sheet in sheets if sheet.name not in lists]
    grids = _grid_titles(book, rest, agents) if agents or not lists else []
    main = _main_titles(book, lists, grids, people is not None)
    listed = [_read_list(book, title, JOB, agent, agents) for title in main if title in lists or title == options]
    if listed and not agents:
        agents = _listed_names(listed, "agent", "job")
    gridded = {}
    for title in (title for title in main if title not in lists and title != options):
        gridded[title] = read_pair_grid(book, title, agents, rows)
        agents = gridded[title].agents
    jobs = _listed_names(listed, "job", "agent") if listed else next((g.jobs for g in gridded.values() if g.jobs), [])
    others = [
        sheet
        for sheet in sheets
        if sheet.name not in (*grids, *main) and (sheet in rest or is_spelt(sheet.name, JOB_NOUNS))
    ]
    work = _named(book, jobs_title(book, [sheet for sheet in others if _may_list(sheet, jobs)]), "job", JOB)
    if not (agents := agents or (_chosen_names(work) if work else [])):
        raise book.lacks("agents")
    own_jobs = names(work, work.columns["job"], "job") if work and work.rows else []
    if not (jobs := jobs or own_jobs):
        raise book.lacks("options")
    with located(book.name):
        inputs.size(len(agents), len(jobs))
    tables = Tables(book, known or Register("agent", agents), Register("job", jobs), [], gridded, [], [])
    _line_up(tables, people, work, listed)
    for title in (
        title for title in (*lists, *grids) if title not in book.ledger.opened and _may_list(book[title], jobs)
    ):
        tables.spare[title] = partial(_read_spare, tables, title, title in lists, _also(JOB, work, "job"), agent)
    return tables


def _may_list(sheet: Sheet, jobs: list[str]) -> bool:
    """Not if it names none of the jobs that are known, as a list of the agents' languages does not."""
    known = {*map(word, jobs)}
    if not jobs or is_spelt(sheet.name, "jobs") or len(sheet.rows) == 1:
        return True
    return any(word(text) in known for row in sheet.rows for text in row.texts())


def _line_up(tables: Tables, people: Table | None, work: Table | None, listed: list[Table]) -> None:
    if people is not None:
        tables.agent_facts.append(Facts(people, [*range(len(people.rows))], tables.agents))
    if work is not None:
        own = work.texts(work.columns["job"])
        places = tables.jobs.places(own)
        for at in (at for at, place in enumerate(places) if place == NOBODY and own[at]):
            advice = f"give it one, correct its spelling, or give {flag('ignore', own[at])}"
            work.fault(f"the job {own[at]!r} has no option, so it cannot be planned: {advice}", at)
        tables.job_facts.append(Facts(work, places, tables.jobs))
    for table in listed:
        pairs, by_agent, by_job = _lined_up(table, tables)
        tables.lists.append(pairs)
        tables.agent_facts += [by_agent] * (people is None)
        tables.job_facts.append(by_job)
    for grid in tables.grids.values():
        if grid.agent_facts is not None:
            tables.agent_facts.append(Facts(grid.agent_facts, [*range(len(grid.agents))], tables.agents))
        tables.job_facts.append(Facts(grid.table, tables.jobs.places(grid.jobs), tables.jobs))


def _read_spare(tables: Tables, title: str, listed: bool, job: str, agent: str) -> PairList | PairGrid:
    agents = [*tables.agents.known]
    if listed:
        return _lined_up(_read_list(tables.book, title, job, agent, agents), tables)[0]
    return read_pair_grid(tables.book, title, agents, None)
