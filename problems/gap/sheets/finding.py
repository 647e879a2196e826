"""Which sheets hold an assignment's agents, its jobs and its pairs."""

import re
from collections.abc import Collection
from dataclasses import replace

from eojax.files.sheets import rule_rows
from eojax.files.sheets.book import Book, Sheet, word
from eojax.files.sheets.columns import Register
from eojax.files.sheets.grid import down, is_list, shared, square_names
from eojax.files.sheets.headers import MOST_TITLE_ROWS, has_columns, header_place, is_spelt, matches
from eojax.files.sheets.opening import open_table
from eojax.files.sheets.table import Table
from eojax.files.sheets.vocabulary import is_label, leaning, split_limit, tokens

from .spellings import (
    AGENT,
    AGENT_NOUNS,
    COST,
    JOB,
    JOB_FACTS,
    JOB_NOUNS,
    SEATS,
    SIDE_COLUMNS,
    choice_number,
    is_agent_fact,
)

_GLIMPSED = 2000  # rows: enough to tell what kind of table a sheet has


def _glimpse(book: Book, sheet: Sheet, *columns: str) -> Table:
    header = header_place(sheet, columns or [f"{JOB}|{AGENT}"])
    return open_table(book.trial(), replace(sheet, rows=sheet.rows[:_GLIMPSED]), header)


def data_sheets(book: Book) -> list[Sheet]:
    """Those that are not rules or objectives."""
    others = [sheet.name for sheet in rule_rows.rule_sheets(book.trial())] + [book.mapped("objectives")]
    sheets = [sheet for sheet in book.readable() if sheet.name not in others]
    return [sheet for sheet in sheets if not is_spelt(sheet.name, f"{rule_rows.SHEET}|objectives|goals")]


def lists_choices(sheet: Sheet) -> bool:
    return any(map(choice_number, sheet.rows[header_place(sheet, [JOB])].texts()))


def repeats_names(book: Book, sheet: Sheet) -> bool:
    """Whether two columns of texts each have a name more than once, as a list of pairs does and no grid."""
    table = _glimpse(book, sheet)
    columns = [at for at in table.free() if not table.is_numeric(at) or is_label(table.title(at))][:2]
    return len(columns) == 2 and all(1 < len(table.held(at)) < len(table.rows) for at in columns)


def has_numbers(book: Book, sheet: Sheet) -> bool:
    table = _glimpse(book, sheet)
    return any(table.is_numeric(at) and not is_label(table.title(at)) for at in table.free())


def lists_pairs(book: Book, sheet: Sheet, job: str = JOB, agent: str = AGENT, known: Register | None = None) -> bool:
    """Not a list of jobs, each once, of which some name an agent; nor one of agents with their teams."""
    job, agent = book.spellings(job), book.spellings(agent)
    if not has_columns(sheet, [job, agent]):
        return False
    table = _glimpse(book, sheet, job, agent)
    jobs, agents = ((matches(table.header, each.split("|")) or [0])[0] for each in (job, agent))
    named = [row for row in table.rows if row.text(jobs)]
    if known is not None:
        has_jobs, has_agents = (any(known.get(row.text(at)) is not None for row in named) for at in (jobs, agents))
        if not has_agents and (has_jobs or table.is_numeric(agents)):
            return False  # a grid, with a column of teams or of staff numbers
    counts_people = (table.is_numeric(agents) or not table.held(agents)) and is_spelt(
        table.title(agents), "people|staff|workers|crew"
    )
    return not counts_people and (len(table.held(jobs)) < len(named) or all(row.text(agents) for row in named[:-1]))


def names_agents(sheet: Sheet, agents: list[str]) -> bool:
    """Whether most of them are across its top or down its side. A list of jobs may name them too, further along."""
    known, header = {word(agent) or agent for agent in agents}, sheet.rows[header_place(sheet, [f"{JOB}|{AGENT}"])]
    if 2 * shared(header, known) >= len(known) or any(
        shared(row, known) == len(known) > 1 for row in sheet.rows[:MOST_TITLE_ROWS]
    ):
        return True
    last = min([*matches(header, JOB.split("|")), SIDE_COLUMNS - 1])
    return any(2 * len(known & down(sheet.rows, side)) >= len(known) for side in range(last + 1))


def agents_title(book: Book) -> str | None:
    every = data_sheets(book)
    if (title := book.title_of("agents")) or len(every) < 2:
        return title
    sheets = [sheet for sheet in every if not lists_pairs(book, sheet)]
    if title := book.find(f"agents|{AGENT_NOUNS}|capacity|workforce", lambda sheet: sheet in sheets):
        return title
    tables = [_glimpse(book, sheet) for sheet in sheets if not is_spelt(sheet.name, "cost|profit")]
    limited = [table for table in tables if any(map(_is_capacity, table.header.texts())) or table.mapped("capacity")]
    named = [table for table in tables if matches(table.header, AGENT.split("|")) and len(table.free()) <= SIDE_COLUMNS]
    return book.one_of("agents", [table.sheet.name for table in limited or named])


def _is_capacity(title: str) -> bool:
    return is_spelt(title, SEATS) or (split_limit(title)[0] == "most" and is_agent_fact(title))


def jobs_title(book: Book, sheets: list[Sheet]) -> str | None:
    """One of those that have no other part."""
    names = [sheet.name for sheet in sheets]
    title = book.find(f"jobs|{JOB_NOUNS}|work", lambda sheet: sheet.name in names)
    if title in names or book.mapped("jobs"):
        return title
    if "options" in book or "cost" in book:  # the jobs are known, and some other list may name them too
        return None
    return book.one_of("jobs", [sheet.name for sheet in sheets if has_columns(sheet, [JOB]) or lists_choices(sheet)])


def _grid_likeness(book: Book, sheet: Sheet) -> int:
    """Names down the side, and over the numbers other names, rather than words such as cost."""
    table = _glimpse(book, sheet)
    columns = [at for at in table.free()[1:] if table.is_numeric(at) and not is_label(table.title(at))]
    columns = [at for at in columns if not is_spelt(table.title(at), JOB_FACTS) and not is_agent_fact(table.title(at))]
    side = (table.free() or [0])[0]
    if len(columns) < 2 or any(leaning(table.title(at)) for at in columns) or _are_amounts(table.held(side)):
        return 0
    if any(is_agent_fact(row.text(side)) and all(map(row.text, columns)) for row in table.rows):
        return 3
    corner = re.split(r"[\\/]", table.title(side))[0].strip()
    if is_spelt(corner, f"{JOB}|{AGENT}|{COST}") or is_spelt(sheet.name, COST):
        return 1 if is_spelt(corner, "project") else 2
    unnamed = not corner or is_spelt(corner, "name")
    return int(unnamed and not is_list(book, sheet)) + bool(
        unnamed and square_names(sheet) and table.rows[0].text(columns[0]).strip("0-")
    )


def _are_amounts(names: Collection[str]) -> bool:
    """Whether these are names such as cost and hours, which a selection's limits have."""
    return 2 * sum(len(tokens(name)) < 3 and bool(leaning(name)) for name in names) >= max(len(names), 1)


def likeness(book: Book) -> int:
    sheets = data_sheets(book)
    if book.mapped("jobs") or any(lists_pairs(book, sheet) or lists_choices(sheet) for sheet in sheets):
        return 3
    if (agents := agents_title(book)) is not None:
        others = [sheet for sheet in sheets if sheet.name != agents]
        own = _glimpse(book, book[agents]) if book[agents].rows else None
        names = [*own.held(own.free()[0])] if own and own.free() else []
        if _are_amounts(names):
            return 0
        if (names and any(names_agents(sheet, names) for sheet in others)) or jobs_title(book, others):
            return 3 if is_spelt(agents, AGENT_NOUNS) or (own and matches(own.header, AGENT.split("|"))) else 2
    return max(
        (_grid_likeness(book, sheet) for sheet in sheets if len(sheets) == 1 or is_spelt(sheet.name, COST)), default=0
    )
