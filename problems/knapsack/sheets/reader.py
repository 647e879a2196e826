"""From a selection's tables to a `Knapsack`; or if they state more than that can hold, to a linear model."""

import re
from dataclasses import dataclass

import numpy as np

from eojax.errors import InputError, located
from eojax.files.sheets.asked_objectives import Wish, read_objectives, wishes
from eojax.files.sheets.book import Book
from eojax.files.sheets.closing import settle
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.table import quoted
from eojax.problem import Objective, Problem
from eojax.settings import Settings, read_names, setting
from eojax.validation import Sense

from ..model import Knapsack
from ..selection import Limit, Selection
from .finding import items_title, limits_title
from .item_rules import ItemRules, read_rules
from .items import COUNT, Items, items_table
from .limits import Stated, merged, sentence, stated_limits
from .objectives import named_objectives, usual_objectives


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    profits: tuple[str, ...] | None = setting(None, "the columns to maximise", kind=tuple, reader=read_names)
    objectives: tuple[str, ...] | None = setting(None, "what to trade off", kind=tuple, reader=read_objectives)
    limits: tuple[str, ...] | None = setting(None, "more limits, as in cost<=100", kind=tuple, reader=read_names)


def read(book: Book, options: Options) -> Problem:
    if (title := items_title(book, own_sheet := limits_title(book))) is None:
        raise book.lacks("items")
    items = Items(items_table(book, title, own_sheet is not None))
    stated, rules = stated_limits(items, own_sheet, options.limits or ()), read_rules(items)
    asked = [Wish(name, "max", book.name) for name in options.profits or ()]
    asked += (wishes(book, options.objectives) or []) if options.objectives or not asked else []
    objectives = named_objectives(items, asked) if asked else usual_objectives(items, stated)
    limits = merged(items, stated)
    if own_sheet is None and not stated:
        _doubt_lack_of_limits(items, bool(rules.exclusive) or _conflict(items, objectives))
    for column in objectives:
        book.ledger.titles[items.title(column)] = items.table.titled(column) or "count", items.unit(column)
    book.ledger.rules += [*map(sentence, limits), *rules.sentences(items.names)]
    settle(book, "a selection", {"items": len(items.names)})
    with located(book.name):
        return _problem(items, objectives, limits, stated, rules)


def _doubt_lack_of_limits(items: Items, worth_solving: bool) -> None:
    """A sheet or a note that nothing has read may hold them."""
    book = items.table.book
    unread = [sheet for sheet in book.readable() if sheet.name not in book.ledger.opened]
    for row in (
        row for row in items.table.above + items.table.below if re.search(r"(?i)budget|limit|max|cap", quoted(row))
    ):
        advice = f"give {flag('limit', 'NAME<=NUMBER')}, or {flag('ignore', f'row {row.number}')}"
        book.ledger.fault(items.table.error_in(f"there is no limit, but {quoted(row)} may be one: {advice}", row))
    if unread or not worth_solving:
        column = next(filter(items.is_usage, items.read), None)
        example = flag("limit", f"{'cost' if column is None else items.title(column)}<=100")
        spare = f"; or for none, {flag('ignore', unread[0].name)}" if unread and worth_solving else ""
        book.ledger.fault(InputError(f"{book.lacks('limits')}; or give a limit, as in {example}{spare}"))


def _conflict(items: Items, objectives: dict[int, Sense]) -> bool:
    """Whether taking an item can be better in one way and worse in another, so that no limit is needed."""
    gains = np.array([items.amounts(column) * (1 if sense == "max" else -1) for column, sense in objectives.items()])
    return bool((gains > 0).any() and (gains < 0).any())


def _problem(
    items: Items, objectives: dict[int, Sense], limits: list[Limit], stated: list[Stated], rules: ItemRules
) -> Problem:
    """A `Knapsack` wherever that can hold the rules, as its own search is the quicker."""
    named = {items.title(column): sense for column, sense in objectives.items()}
    capacities = all(limit.least == -np.inf and limit.most >= 0 and (limit.amounts >= 0).all() for limit in limits)
    if limits and capacities and rules == ItemRules() and not any(each.category for each in stated):
        weights, most = [limit.amounts for limit in limits], [limit.most for limit in limits]
        labels = {"items": items.names, "objectives": named, "constraints": [limit.name for limit in limits]}
        return Knapsack([*map(items.amounts, objectives)], weights, most, **labels)  # type: ignore[arg-type]
    from ..selection_model import SelectionProblem  # only now, as it needs SciPy

    shown = [*objectives, *(each.column for each in stated if each.column != COUNT)]
    columns = {items.title(column): items.amounts(column) for column in shown}
    goals = tuple(map(Objective._make, named.items()))
    marked = (*dict.fromkeys(rules.mandatory),), (*dict.fromkeys(rules.barred),)
    tied = (*dict.fromkeys(rules.requires),), (*rules.exclusive,)
    return SelectionProblem(Selection(tuple(items.names), columns, goals, tuple(limits), *marked, *tied))
