"""An assignment's numbers, found by their part or by their name, wherever the tables hold them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from eojax.files.sheets.book import Row, singular
from eojax.files.sheets.columns import NOBODY, amount_columns, converted, numbers
from eojax.files.sheets.headers import is_spelt, matches
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.table import Table
from eojax.files.sheets.unit_words import shown, split_unit, unit_in, unit_per
from eojax.files.sheets.vocabulary import is_called

from .facts import Facts, PairList, Tables
from .pair_grid import PairGrid
from .spellings import COST, MARKS, OWN_NAMES, RATE, RESOURCE, choice_number

_PRODUCT_DIGITS = 13  # of hours times a rate: more than people type, and fewer than a float's rounding reaches


@dataclass(eq=False)
class Quantity:
    title: str  # with its unit
    unit: str
    values: np.ndarray  # (agents, jobs), with NaN for a pair that is ruled out
    table: Table | None = None
    column: int | None = None
    per_job: bool = False  # whether it is the job's own, whoever does it


class Quantities:
    """Each is read once, when it is first asked for."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.book = tables, tables.book
        self.read: list[Quantity] = []
        self._parts: dict[str, Quantity | None] = {}
        self.count = Quantity("number of jobs", "", np.ones(tables.shape))

    def _in_part(self, spellings: str, signed: bool = False) -> Quantity | None:
        if spellings not in self._parts:
            others = self._parts.values()
            read = [each for each in self.read if is_spelt(each.title, spellings) and each not in others]
            self._parts[spellings] = read[0] if read else self.for_part(spellings, signed)
        return self._parts[spellings]

    def resource(self) -> Quantity | None:
        return self._in_part(RESOURCE)

    def cost(self) -> Quantity | None:
        """As it is given, or else from a rate."""
        if self._in_part(COST, signed=True) is None:
            self._parts[COST] = self.times_rate()
        return self._parts[COST]

    def for_part(self, spellings: str, signed: bool = False, blank: float | None = None) -> Quantity | None:
        """A column or a sheet with that part, or one of these names. `blank` is for empty cells."""
        part, tables = spellings.partition("|")[0], self.tables
        if title := self.book.mapped(part):
            return self._sheet(title, signed, blank)
        for pairs in tables.lists:
            if (
                not self._is_one_number(pairs)
                and (column := pairs.table.find(spellings, partial(_may_count, pairs.table))) is not None
            ):
                return self._listed(pairs, column, signed, blank)
        # A grid that has such a column is named after something else, as a file may be.
        holders = [title for title, grid in tables.grids.items() if _has_free(grid.table, spellings)]
        titles = [title for title in self._whole_sheets() if title not in holders or singular(title) == part]
        if found := matches(Row(0, [*titles]), spellings.split("|")):
            exact = [titles[at] for at in found if singular(titles[at]) == singular(part)]
            title = self.book.one_of(part, exact or [titles[at] for at in found]) or ""
            if not exact:
                self.book.ledger.read_as(f"{self.book.noun} {title!r}: {part}")
            return self._sheet(title, signed, blank)
        for facts in (facts for facts in tables.job_facts if not facts.repeats):
            if (column := facts.table.find(spellings, partial(_may_count, facts.table))) is not None:
                return self._own(facts, column, signed)
        return None

    def called(self, name: str, signed: bool = False, of_agents: bool = False) -> Quantity | None:
        """By the user's name for it."""
        tables = self.tables
        for quantity in self.read:
            if is_called(quantity.title, name):
                return quantity
        for pairs in tables.lists:
            for column in (at for at in pairs.table.free() if is_called(pairs.table.title(at), name)):
                return self._listed(pairs, column, signed)
        for title in (title for title in self._whole_sheets() if is_called(title, name)):
            return self._sheet(title, signed)
        for facts in tables.job_facts + tables.agent_facts * of_agents:
            for column in (at for at in facts.table.free() if is_called(facts.table.title(at), name)):
                return self._own(facts, column, signed)
        return None

    def names(self) -> list[str]:
        """Of all that `called` could find."""
        tables = [facts.table for facts in self.tables.job_facts + self.tables.agent_facts]
        free = [table.title(at) for table in tables for at in table.free() if table.is_numeric(at)]
        return [*dict.fromkeys([*(quantity.title for quantity in self.read), *free, *self._whole_sheets()])]

    def main_sheet(self) -> Quantity | None:
        """The only grid, or the only column of numbers in the only list, if nothing has read it."""
        tables = self.tables
        if len(tables.lists) == 1 and len(columns := amount_columns(tables.lists[0].table)) == 1:
            return self._listed(tables.lists[0], columns[0], True)
        unread = self.unread_grids()
        return self._sheet(unread[0].table.sheet.name, True) if len(unread) == 1 else None

    def unread_grids(self) -> list[PairGrid]:
        """Those with numbers that were taken for the main ones, and that nothing has asked for."""
        unread = [title for title in self._whole_sheets() if title in self.tables.grids and not is_spelt(title, MARKS)]
        return [self.tables.grids[title] for title in unread]

    def _is_one_number(self, pairs: PairList) -> bool:
        """Whether the sheet's name says what its one column of numbers is, as a grid's does."""
        table = pairs.table
        numeric = [at for at in table.free() if table.is_numeric(at)]
        return len(numeric) == 1 and singular(table.sheet.name) in OWN_NAMES

    def _whole_sheets(self) -> list[str]:
        tables, read = (
            self.tables,
            {quantity.table.sheet.name for quantity in self.read if quantity.column is None and quantity.table},
        )
        listed = [pairs.table.sheet.name for pairs in tables.lists if self._is_one_number(pairs)]
        gridded = [title for title, grid in tables.grids.items() if grid.jobs]
        return [title for title in (*listed, *gridded, *tables.spare) if title not in read]

    def pairs_in(self, title: str) -> PairList | PairGrid:
        tables = self.tables
        if title in tables.spare:
            if isinstance(source := tables.spare.pop(title)(), PairList):
                tables.lists.append(source)
            else:
                tables.grids[title] = source
        sources: list[PairList | PairGrid] = [*tables.lists, *tables.grids.values()]
        for source in sources:
            if source.table.sheet.name == title:
                return source
        raise self.book[title].error(
            "it needs a row for each job and a column for each agent, or the columns job and agent"
        )

    def _sheet(self, title: str, signed: bool, blank: float | None = None) -> Quantity:
        if isinstance(source := self.pairs_in(title), PairList):
            if len(columns := amount_columns(source.table)) != 1:
                raise source.table.error_in("beside the job and the agent it needs one column of numbers")
            return self._listed(source, columns[0], signed, blank)
        values = np.vstack([source.numbers(signed, blank), np.ones(len(source.agents))])[self.tables.job_rows(source)].T
        caption = next((text for row in source.table.above for text in row.texts() if "(" in text), "")
        unit = unit_in(title) or source.table.units.get(source.columns[0], "") or split_unit(caption)[1]
        titled = f"{title} ({shown(unit)})" if shown(unit) and not unit_in(title) else title
        return self._note(Quantity(titled, unit, values, source.table))

    def _listed(self, pairs: PairList, column: int, signed: bool, blank: float | None = None) -> Quantity:
        table = pairs.table
        values = numbers(table, column, "; to rule the pair out, delete its row", empty=blank, signed=signed)
        return self._note(Quantity(table.titled(column), table.unit(column), pairs.spread(values), table, column))

    def _own(self, facts: Facts, column: int, signed: bool) -> Quantity:
        """A job's or an agent's."""
        table, per_job = facts.table, facts.register is self.tables.jobs
        values = facts.spread(column, numbers(table, column, empty=np.nan, signed=signed), None)
        values = np.broadcast_to(values if per_job else values[:, None], self.tables.shape)
        return self._note(Quantity(table.titled(column), table.unit(column), values, table, column, per_job))

    def _note(self, quantity: Quantity) -> Quantity:
        self.read.append(quantity)
        return quantity

    def times_rate(self) -> Quantity | None:
        """The cost of the resource, if the agents or the pairs have a rate."""
        tables, rate, work = self.tables, None, self.resource() or self.count
        for pairs in tables.lists:
            if rate is None and (column := pairs.table.find(RATE, pairs.table.is_numeric)) is not None:
                rate = self._listed(pairs, column, True)
        for facts in tables.agent_facts:
            if rate is None and (column := facts.table.find(RATE, facts.table.is_numeric)) is not None:
                rate = self._own(facts, column, True)
        if rate is None or rate.table is None or rate.column is None:
            return None
        if work is self.count and not rate.table.told("keep", rate.column):
            title = rate.table.title(rate.column)
            advice = (
                f"{flag('column', 'resource=HEADER')} or {flag('sheet', 'resource=NAME')}; or {flag('keep', title)}"
            )
            rate.table.fault(f"a rate needs the jobs' hours: give {advice} if it is for each job", None, rate.column)
        amounts = converted(work.values, work.unit, unit_per(rate.title), rate.table, None, rate.column)
        values = [float(f"{value:.{_PRODUCT_DIGITS}g}") for value in (amounts * rate.values).ravel().tolist()]
        unit = rate.unit if rate.unit != unit_per(rate.title) else ""
        self.book.ledger.read_as(f"cost: {work.title} times {rate.title}")
        return self._note(Quantity("cost" + f" ({shown(unit)})" * bool(unit), unit, np.reshape(values, tables.shape)))

    def ranked_choices(self) -> Quantity | None:
        """From columns such as "1st choice", which name agents beside a job, or jobs beside an agent."""
        tables = self.tables
        for facts in tables.job_facts + tables.agent_facts:
            table, by_job = facts.table, facts.register is tables.jobs
            columns = {at: rank for at in table.free() if (rank := choice_number(table.title(at)))}
            if columns:
                ranks = np.full(tables.shape, last := max(columns.values()) + 1.0)
                for column, rank in columns.items():
                    for at, other in (tables.agents if by_job else tables.jobs).lists(table, column):
                        pair = (other, facts.places[at]) if by_job else (facts.places[at], other)
                        ranks[pair] = min(ranks[pair], rank) if NOBODY not in pair else ranks[pair]
                self.book.ledger.assume(
                    f"{table.place()}: a first choice has rank 1, and a pair that nobody chose {last:g}"
                )
                return self._note(Quantity("rank", "", ranks))
        return None


def _has_free(table: Table, spellings: str) -> bool:
    return any(is_spelt(table.title(column), spellings) for column in filter(table.is_numeric, table.free()))


def _may_count(table: Table, column: int) -> bool:
    """A column with a part's own name is read even if it has no numbers, so that its cells are reported."""
    timed = table.has_digits(column) and is_spelt(table.title(column), "duration|hours|effort")
    return table.is_numeric(column) or timed or singular(table.title(column)) in OWN_NAMES
