"""A grid with a number for each job and agent, whichever way round it is."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eojax.files.sheets.amounts import is_amount
from eojax.files.sheets.book import Book, Row, Sheet, word
from eojax.files.sheets.closing import some
from eojax.files.sheets.columns import amounts, check_range, names
from eojax.files.sheets.grid import down, find_columns, shared, width_of
from eojax.files.sheets.headers import MOST_TITLE_ROWS, header_place, holds_numbers, is_spelt
from eojax.files.sheets.ledger import keep_or_ignore
from eojax.files.sheets.opening import drop, drop_summaries, open_table, set_aside, turned
from eojax.files.sheets.table import ABSENT, Table
from eojax.files.sheets.totals import summary_word
from eojax.files.sheets.vocabulary import NO, RULED_OUT, UNKNOWN, YES, is_label, is_remark, leaning, split_limit, tokens

from .spellings import AGENT, JOB, JOB_FACTS, SIDE_COLUMNS, is_agent_fact

_NO_NAMES = "supply|demand|required|requirement|need|needed|quantity|budget|grade|age|salary|year|FTE"


class PairGrid(NamedTuple):
    table: Table  # with a row for each job
    jobs: list[str]
    agents: list[str]
    columns: list[int]  # of the agents
    agent_facts: Table | None  # with a row for each agent, from lines such as "Capacity"

    def numbers(self, signed: bool, blank: float | None = None) -> np.ndarray:
        """(jobs, agents), with NaN where the pair is ruled out: by an empty cell too, unless that is `blank`."""
        if ABSENT in self.columns:
            return np.ones((len(self.jobs), len(self.agents)))
        values = amounts(self.table, self.columns, "; to rule the pair out, empty the cell", RULED_OUT)
        check_range(self.table, self.columns, values, signed)
        if blank is not None:
            values[[[row.at(at) == "" for at in self.columns] for row in self.table.rows]] = blank
        if marks := set().union(*map(self.table.held, self.columns)) & RULED_OUT:
            self.table.book.ledger.assume(f"{self.table.place()}: {some(map(repr, sorted(marks)))} rules a pair out")
        return values

    def marked(self) -> np.ndarray:
        """(jobs, agents) bool, from yes and no. An x is a yes, unless the grid has yeses of another kind."""
        cells = [[row.text(at).casefold() for at in self.columns] for row in self.table.rows]
        texts = np.array(cells, str).reshape(len(cells), len(self.columns))
        yes = YES - {"x"} if np.isin(texts, [*YES - {"x"}]).any() else YES
        for row, column in np.argwhere(~np.isin(texts, ["", *YES, *NO, *RULED_OUT])):
            self.table.fault(f"write yes or no, not {str(texts[row, column])!r:.40}", row, self.columns[column])
        marked = np.isin(texts, [*yes])
        return marked if marked.any() or not (texts != "").any() else texts == ""  # only the noes may be given


def read_pair_grid(book: Book, title: str, agents: list[str] | None, rows: str | None) -> PairGrid:
    """Without `agents` to look for, `rows` or else the grid's own words tell which way round it is."""
    if not (sheet := book[title]).rows:
        raise sheet.error("it is empty, but needs a row for each job and a column for each agent")
    table, side, by_agent = _by_names(book, sheet, agents) if agents else _by_looks(book, sheet, rows)
    if by_agent:
        lines = [at for at in range(table.width) if at != side and (table.title(at) or at in table.free())]
        table, side = turned(table, side, table.rows, [at for at in lines if at not in table.done]), 0
        _drop_other_lines(table)

    def is_job(label: str) -> bool:
        """In the usual form, with a sheet for what is known of the agents."""
        return "agents" in book and not by_agent and not split_limit(label)[0]

    given = book.spellings("capacity") + "|" + book.spellings("least")
    set_aside(table, lambda label: is_spelt(label, given) or (is_agent_fact(label) and not is_job(label)))
    if by_agent or not agents:
        _doubt_names(table, [row.text(side) for row in table.rows], "a job")
    table.done.add(side)
    agents = agents or _agents_across(table, side)
    columns = find_columns(table, agents, "agent", side)
    drop_summaries(table, [column for column in columns if column != ABSENT])
    for column in table.free():
        if table.is_numeric(column) and summary_word(table.title(column)):
            table.leave(column, "it sums up others")
    facts = turned(table, side, table.aside, columns) if table.aside and ABSENT not in columns else None
    table.aside = []
    if by_agent:
        book.ledger.words.setdefault("job", "job")  # the corner names the agents, if anything
    jobs = names(table, side, "job") if table.rows or facts is None else []
    if by_agent and jobs:
        book.ledger.read_as(f"{table.place()}: the columns {some(jobs)} are the jobs")
    return PairGrid(table, jobs, agents, columns, facts)


def _by_names(book: Book, sheet: Sheet, agents: list[str]) -> tuple[Table, int, bool]:
    """The table, the column of its rows' names, and whether those are the agents."""
    known = {word(agent) or agent for agent in agents}
    counts = [shared(row, known) for row in sheet.rows[:MOST_TITLE_ROWS]]
    side = max(range(SIDE_COLUMNS), key=lambda side: len(known & down(sheet.rows, side)))
    if len(known & down(sheet.rows, side)) > max(counts):
        first = next(at for at, row in enumerate(sheet.rows) if down([row], side) & known)
        if first == 0:
            raise sheet.error("a header with the name of each job is missing above this row", sheet.rows[0])
        wide = [at for at in range(first) if 2 * len(sheet.rows[at].filled()) > width_of(sheet.rows) - side]
        worded = [at for at in wide if not holds_numbers(sheet.rows[at]) and sheet.rows[at].filled()[-1] > side]
        return open_table(book, sheet, (worded or wide or [first - 1])[-1]), side, True
    header = max(range(len(counts)), key=lambda at: (counts[at], min(len({*sheet.rows[at].cells} - {""}), 2)))
    table = open_table(book, sheet, header)
    theirs = [at for at in range(table.width) if down([table.header], at) & known]
    return table, _side(table, [at for at in table.free() if at not in theirs], min(theirs, default=table.width)), False


def _side(table: Table, free: list[int], first_number: int) -> int:
    if not table.rows:
        raise table.error_in("there is no job under the header", table.header)
    if not free:
        raise table.error_in("no column names the job of each row", table.header)
    mapped = [at for at in [table.mapped("job")] if at is not None]
    titled = [at for at in free if is_spelt(table.title(at), "job")]
    # With no title to go by: the nearest column before the numbers that could name the rows.
    naming = [at for at in free if len({row.text(at) for row in table.rows} - {""}) == len(table.rows)]
    worded = [at for at in naming if at < first_number and not table.is_numeric(at)]
    return (mapped or titled or worded or [at for at in free if at < first_number] or naming or free)[0]


def _is_bare(sheet: Sheet) -> bool:
    return all(is_amount(cell) for row in sheet.rows for cell in row.cells)


def _with_names(book: Book, sheet: Sheet) -> Sheet:
    book.ledger.read_as(f"{book.noun} {sheet.name!r}: it has no names, so its rows and columns are numbered from 1")
    header = Row(0, ["", *(f"column {at}" for at in range(1, width_of(sheet.rows) + 1))])
    rows = [Row(row.number, [f"row {at}", *row.cells]) for at, row in enumerate(sheet.rows, 1)]
    return replace(sheet, rows=[header, *rows])


def _by_looks(book: Book, sheet: Sheet, rows: str | None) -> tuple[Table, int, bool]:
    table = (
        open_table(book, _with_names(book, sheet), 0)
        if _is_bare(sheet)
        else open_table(book, sheet, header_place(sheet, [f"{JOB}|{AGENT}"]))
    )
    numeric = [at for at in table.free() if table.is_numeric(at) and not is_label(table.title(at))]
    side = _side(table, table.free(), min([at for at in numeric if at > table.free()[0]], default=table.width))
    if rows is None:
        corner = [*map(str.strip, re.split(r"[\\/]", table.title(side))), ""]
        downward = [corner[0], *(" ".join(tokens(row.text(side))[:1]) for row in table.rows[:1])]
        across = [corner[1], *(" ".join(tokens(table.title(at))[:1]) for at in numeric[-2:])]
        votes = {
            "jobs" if (spellings is JOB) == (texts is downward) else "agents"
            for texts in (downward, across)
            for spellings in (JOB, AGENT)
            if any(is_spelt(text, spellings) for text in texts)
        }
        votes = votes or {"jobs" for row in table.rows if is_agent_fact(row.text(side))}
        votes = votes or {"agents" for at in numeric if is_agent_fact(table.title(at))}
        if len(votes) != 1 and len(numeric) != len(table.rows):
            table.fault("its rows could be the jobs or the agents: give --rows jobs or --rows agents")
        elif len(votes) != 1:
            book.ledger.assume(f"{table.place()}: its rows are the jobs; if they are not, give --rows agents")
        rows = votes.pop() if len(votes) == 1 else "jobs"
    if rows == "agents" and is_spelt(table.title(side), AGENT):
        book.ledger.words["agent"] = table.title(side)
    return table, side, rows == "agents"


def _drop_other_lines(table: Table) -> None:
    """Of a grid that was turned: its columns of staff numbers, and those of words."""

    def kept(row: Row) -> bool:
        return table.book.told("keep", table.sheet.name, row.text(0))

    def is_prose(row: Row) -> bool:
        texts = {text.lower() for text in row.texts()[1:]} - {""}
        return not any(map(is_amount, row.cells[1:])) and (is_remark(row.text(0)) or not texts <= UNKNOWN | YES | NO)

    drop(table, lambda row: is_label(row.text(0)) and not kept(row), "which only numbers the agents")
    drop(table, lambda row: is_prose(row) and not kept(row), "which is text")


def _doubt_names(table: Table, texts: list[str], noun: str) -> None:
    for name in texts:
        odd = is_spelt(name, _NO_NAMES) or (noun == "an agent" and (leaning(name) or is_agent_fact(name)))
        if odd and not table.book.told("keep", table.sheet.name, name):
            table.fault(f"{name!r} would be {noun}: give it a part with --column, or {keep_or_ignore(name)}")


def _agents_across(table: Table, side: int) -> list[str]:
    """The titles over the numbers, other than those that tell of the jobs or sum them up."""
    columns = [at for at in range(table.width) if at not in table.done and not is_label(table.title(at))]
    columns = [at for at in columns if table.is_numeric(at) or table.held(at) <= RULED_OUT]
    columns = [
        at
        for at in columns
        if not is_remark(title := table.title(at)) and not is_spelt(title, f"{JOB_FACTS}|deadline|due|due date")
    ]
    across = turned(table, side, table.rows, columns)
    across.done.update(range(across.width))
    drop_summaries(across)
    table.book.ledger.words.setdefault("agent", "agent")  # the corner names the jobs, if anything
    agents = names(across, 0, "agent") if across.rows else []
    _doubt_names(table, agents, "an agent")
    if not agents:
        raise table.error_in("it needs a column of numbers for each agent", table.header)
    table.book.ledger.read_as(f"{table.place()}: the agents are {some(agents)}")
    return agents
