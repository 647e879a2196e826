"""A selection's objectives: those that the user names, or else the columns of numbers that have no limit."""

import numpy as np

from eojax.errors import unknown
from eojax.files.sheets.amounts import possible_values
from eojax.files.sheets.asked_objectives import Wish
from eojax.files.sheets.columns import amount_columns
from eojax.files.sheets.headers import is_spelt
from eojax.files.sheets.ledger import flag
from eojax.files.sheets.totals import summary_word
from eojax.files.sheets.vocabulary import leaning, tokens
from eojax.validation import MAX_OBJECTIVES, Sense

from .items import COUNT, SORTING, Items
from .limits import Stated

_CHOICES = "selected|select|chosen|pick|picked|take|taken|decision|x|funded|approved"  # of an earlier plan
_YEARS = range(1900, 2101)
_LEAST_NUMBERED = 5  # fewer rows may well have the values 1, 2, 3


def named_objectives(items: Items, wishes: list[Wish]) -> dict[int, Sense]:
    table, chosen = items.table, dict[int, Sense]()
    for wish in wishes:
        column = items.called(wish.name)
        if column is None and (column := items.subject(wish.name)) != COUNT:
            titles = [table.title(at) for at in range(table.width) if table.is_numeric(at)]
            table.book.ledger.fault(wish.error(str(unknown("objective", wish.name, titles))))
            continue
        assert column is not None
        lean = wish.sense or leaning(table.full_title(column) if column != COUNT else "") or "max"
        if lean == "either":
            table.book.ledger.fault(wish.lacks_sense())
        chosen.setdefault(column, "min" if lean == "min" else "max")
    return chosen


def _is_no_amount(items: Items, column: int) -> str | None:
    """Why a column of numbers is not worth summing."""
    table = items.table
    title, values = (
        table.full_title(column),
        [each[0] for row in table.rows if (each := possible_values(row.at(column)))],
    )
    dated = {"year", "date", "start", "end", "due", "deadline"} & {*tokens(title)}
    if dated and all(value in _YEARS for value in values if value % 1 == 0) and leaning(title) != "max":
        return "it holds years"
    if leaning(title) is None and len(values) >= _LEAST_NUMBERED:
        if values == [values[0] + at for at in range(len(values))] and values[0] % 1 == 0:
            return "it only numbers the rows"
        if all(value % 1 == 0 and int(value) in _YEARS for value in values):
            return "it holds years"
    if column in items.limit_columns():
        return "it repeats one limit, but the limits are those of their own sheet"
    if is_spelt(title, SORTING) or (is_spelt(title, _CHOICES) and {*values} <= {0, 1}):
        return "it only sorts the items"
    return "it sums up others" if summary_word(title) and _is_a_sum(items, column) else None


def _is_a_sum(items: Items, column: int) -> bool:
    """Whether it is the sum of some columns just before it."""
    cells = [[(possible_values(row.at(at)) or [0])[0] for at in range(column + 1)] for row in items.table.rows]
    values = np.nan_to_num(cells, posinf=0)
    sums = values[:, -2::-1].cumsum(axis=1)[:, 1:]
    return bool(column and np.isclose(sums, values[:, -1:], 0.01).all(axis=0).any())


def usual_objectives(items: Items, limits: list[Stated]) -> dict[int, Sense]:
    """Each is maximised, unless its name is plainly that of a cost. A name that could mean either is a fault."""
    table, chosen, ledger = items.table, dict[int, Sense](), items.table.book.ledger
    capped = {limit.column for limit in limits if limit.side != "least" and not limit.category}
    wanted = [at for at in items.read if at not in capped and leaning(table.full_title(at)) == "max"]
    columns = []
    for column in amount_columns(table):
        if (reason := _is_no_amount(items, column)) and not table.told("keep", column):
            table.leave(column, reason)
        else:
            columns.append(column)
    columns = sorted(columns + wanted) or [at for at in sorted(items.read) if at not in capped]
    if not 1 <= len(columns) <= MAX_OBJECTIVES:
        cause = f"{len(columns)} columns of numbers have no limit, but there must be 1 to {MAX_OBJECTIVES} objectives"
        ledger.fault(table.error_in(f"{cause}; pick them with --objective or --profit", table.header))
        return {}
    unsure = []
    for column in columns:
        table.named(table.title(column))  # refuses two of one title
        lean, amounts = leaning(table.full_title(column)), items.amounts(column)
        if lean == "min" and (amounts <= 0).all():
            lean = "max"  # its sign is turned already
        if lean == "either" and len(columns) == 1 and "price" in tokens(table.title(column)) and capped:
            lean = "max"
        chosen[column] = "min" if lean in ("min", "either") else "max"
        if lean == "min":
            ledger.assume(f"{table.place(None, column)}: it has no limit, and is minimised because of its name")
        if lean is None:
            ledger.read_as(f"{table.place(None, column)}: it has no limit, so more is taken to be better")
        unsure += [column] * (lean == "either")
    every = " ".join(flag("objective", f"{table.title(column)}={sense}") for column, sense in chosen.items())
    for column in unsure:
        advice = f"give it a limit, or {flag('ignore', table.title(column))}, or name the objectives, as in {every}"
        table.fault(f"it has no limit, and it is not clear whether more is better: {advice}", None, column)
    return chosen
