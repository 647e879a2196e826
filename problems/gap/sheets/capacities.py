"""The agents' least and most loads, and the quantities that those are of."""

from dataclasses import dataclass

import numpy as np

from eojax.files.sheets.closing import span
from eojax.files.sheets.columns import check_shares, converted, numbers
from eojax.files.sheets.headers import is_spelt
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.opening import check_present
from eojax.files.sheets.table import Table
from eojax.files.sheets.unit_words import SHARE
from eojax.files.sheets.vocabulary import USES, Side, is_called, is_label, leaning, split_limit, tokens

from .facts import Facts
from .quantities import Quantities, Quantity
from .spellings import JOB_NOUNS, RATE, RESOURCE, SEATS

_PLAIN_RESOURCE = f"{RESOURCE}|FTE".replace("~", "")
_COUNTS, _MONEY = f"{JOB_NOUNS}|count|{SEATS}", "budget|spend"
_TIMES = ("h", "min", "days", "weeks", SHARE, "%")  # a capacity in these is no number of jobs
_PARTS: dict[str, Side] = {"capacity": "most", "least": "least"}


@dataclass(eq=False)
class Load:
    """Each agent's limits on one quantity."""

    quantity: Quantity
    least: np.ndarray | None = None  # (agents,)
    most: np.ndarray | None = None

    def sentence(self, agent: str) -> str | None:
        limits = [f"at least {span(self.least)}"] if self.least is not None and self.least.any() else []
        if self.most is not None and (finite := np.isfinite(self.most)).any():
            limits.append(f"at most {span(self.most[finite])}" + ", or no limit" * (not finite.all()))
        return f"{self.quantity.title} of each {agent}: {' and '.join(limits)}" if limits else None


def read_loads(quantities: Quantities) -> list[Load]:
    """The main one comes first, and need have no limit."""
    reader, every = _Reader(quantities), quantities.tables.agent_facts
    for facts in every:
        reader.add_titled(facts)
    own = [facts for facts in every if not facts.repeats]
    for facts in own:
        reader.add_bare(facts)
    if not reader.capped():
        for facts in own:
            _doubt_numbers(facts)
        quantities.book.ledger.assume("no agent has a capacity, so any load is allowed")
    main = reader.load_of(reader.main_quantity())
    return sorted(reader.loads, key=lambda load: load is not main)


class _Reader:
    def __init__(self, quantities: Quantities) -> None:
        self.quantities, self.ledger = quantities, quantities.book.ledger
        self.loads: list[Load] = []

    def capped(self) -> bool:
        return any(load.most is not None for load in self.loads)

    def load_of(self, quantity: Quantity) -> Load:
        if not any(load.quantity is quantity for load in self.loads):
            self.loads.append(Load(quantity))
        return next(load for load in self.loads if load.quantity is quantity)

    def main_quantity(self) -> Quantity:
        """The resource; or without one, the first that is limited and is no money."""
        limited = (load.quantity for load in self.loads if leaning(load.quantity.title) != "min")
        return self.quantities.resource() or next(limited, self.quantities.count)

    def _plain_subject(self, facts: Facts, column: int) -> Quantity:
        """What a capacity with no other name is on."""
        if resource := self.quantities.resource():
            return resource
        if facts.table.unit(column) in _TIMES:
            advice = f"give each job its amount, in a column 'resource' or with {flag('column', 'resource=HEADER')}"
            facts.table.fault(f"it limits the agents' time, but no job takes any: {advice}", None, column)
        self.ledger.assume("there is no resource, so each job uses 1 of its agent's capacity")
        return self.quantities.count

    def _subject(self, name: str) -> Quantity | None:
        quantities = self.quantities
        if found := quantities.called(name):
            return found
        if is_spelt(name, _COUNTS):
            return quantities.count
        if is_spelt(name, f"{_MONEY}|cost"):
            return quantities.cost()
        return quantities.resource() if is_spelt(name, _PLAIN_RESOURCE) else None

    def add_titled(self, facts: Facts) -> None:
        """The columns whose titles speak of a limit. Plain capacities go first, so that they find the resource."""
        table = facts.table
        for part, side in _PARTS.items():
            if (column := table.mapped(part)) is not None:
                table.take(part, column)
                self._add(facts, column, side, self._plain_subject(facts, column))
        titles = {at: table.title(at) for at in range(table.width) if at not in table.done}
        given = (key.rpartition(":")[2] for key in table.book.reading.columns or ())
        renamed = {table.mapped(part): part for part in given if all(split_limit(part))}  # as in "max kit=Vans"
        titles |= {at: part for at, part in renamed.items() if at is not None}
        limits = {at: split_limit(title) for at, title in titles.items() if _may_limit(table, at)}
        for column, (own_side, rest) in sorted(limits.items(), key=lambda each: bool(each[1][1])):
            if own_side is not None:
                self._add(facts, column, own_side, self._subject(rest) if rest else self._plain_subject(facts, column))

    def add_bare(self, facts: Facts) -> None:
        """A column such as "Hours" is a most, unless another column is."""
        table, tables = facts.table, self.quantities.tables
        theirs = {title: set[str]() for title in tables.spare}
        theirs |= {own.table.title(at): own.table.held(at) for own in tables.job_facts for at in own.table.free()}
        for column in filter(table.is_numeric, table.free()):
            title, name = table.title(column), split_limit(table.title(column))[1]
            if _is_no_limit(title):
                continue
            if is_spelt(name, _PLAIN_RESOURCE) and any(
                load.most is not None and load.quantity is self.main_quantity() for load in self.loads
            ):
                continue
            alike = [held for each, held in theirs.items() if is_called(each, title)]
            if is_spelt(name, f"{_PLAIN_RESOURCE}|{_MONEY}|{SEATS}") or (alike and USES.intersection(tokens(name))):
                self.ledger.assume(f"{table.place(None, column)}: the most that each agent may take on")
                self._add(facts, column, "most", self._subject(name))
            elif alike and not (alike[0] and alike[0] <= table.held(column)):  # not just copied, as a floor may be
                named, own = flag("column", f"max {name}={title}"), f"{table.sheet.name}:{title}"
                advice = f"give {named} if it is, or {flag('ignore', own)}"
                table.fault(f"it may be a limit on the jobs' {name}: {advice}", None, column)
                table.done.add(column)

    def _add(self, facts: Facts, column: int, side: Side, quantity: Quantity | None) -> None:
        table, title = facts.table, facts.table.title(column)
        load = None if quantity is None else self.load_of(quantity)
        if load is None or (side != "least" and load.most is not None) or (side != "most" and load.least is not None):
            cause = "another column sets it too" if load else "no column or grid says how much of it a job takes"
            table.fault(f"it is a limit, but {cause}: give {flag('ignore', title)} to solve without it", None, column)
            table.done.add(column)
            return
        # An empty capacity is more likely forgotten than unlimited.
        strict = load.quantity is self.main_quantity() and side == "most" and not facts.repeats
        advice, empty = ("; for no limit, write inf", None) if strict else ("", np.nan)
        values = numbers(table, column, advice, empty=empty, limit=side == "most")
        units = table.unit(column), load.quantity.unit
        values = converted(values, *units, table, None, column)
        check_shares(values, load.quantity.values, units, table, column)
        if side != "least":
            load.most = facts.spread(column, values, np.inf)
            self.ledger.words.setdefault("capacity", title)
        if side != "most":
            load.least = facts.spread(column, values, 0)
        if load.quantity is not self.quantities.count:
            load.quantity.unit = load.quantity.unit or units[0]


def _is_no_limit(title: str) -> bool:
    return is_spelt(title, RATE) or is_label(title) or leaning(title) in ("min", "max")


def _may_limit(table: Table, column: int) -> bool:
    """A time such as 37:30 is no number, but must not be passed over."""
    rest = split_limit(table.title(column))[1]
    timed = table.has_digits(column) and (not rest or is_spelt(rest, RESOURCE))
    return table.is_numeric(column) or timed or is_spelt(table.title(column), "capacity")


def _doubt_numbers(facts: Facts) -> None:
    table = facts.table
    check_present(table, "capacity", ())
    for column in filter(table.is_numeric, table.free()):
        title = table.title(column)
        if not (_is_no_limit(title) or table.told("keep", column)):
            advice = f"give {flag('column', f'capacity={title}')} if it is, or {flag('keep', title)} if it is not"
            table.fault(f"no column is known as the capacity, and this may be it: {advice}", None, column)
