"""A knapsack as tables: `items`, with a column for each amount, and `limits` on some of those."""

from dataclasses import dataclass

import numpy as np

from eojax.errors import unknown
from eojax.files.family import Sheets
from eojax.files.sheets.book import Book, word
from eojax.files.sheets.export import Rows
from eojax.files.sheets.table import Table, read_table, tracing
from eojax.settings import Settings, read_names, setting
from eojax.validation import MAX_OBJECTIVES

from .model import Knapsack


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    profits: tuple[str, ...] | None = setting(None, "the columns to maximise", kind=tuple, reader=read_names)


def _titles(items: Table) -> dict[int, str]:
    """The columns that could hold amounts. One with no title, or pandas's stand-in for none, is a row number."""
    titles = {at: items.header.text(at) for at in range(len(items.header.cells)) if at != items.columns["item"]}
    return {at: title for at, title in titles.items() if title and not title.startswith("Unnamed: ")}


def _limited(items: Table, limits: Table) -> list[int]:
    columns: list[int] = []
    for at, name in enumerate(limits.names(limits.columns["column"], "column")):
        if (column := items.column([name])) not in _titles(items):
            raise limits.error(f"checked against 'items', {unknown('column', name, _titles(items).values())}", at)
        if column in columns:
            raise limits.error(f"{name!r} is already limited in row {limits.rows[columns.index(column)].number}", at)
        columns += [column or 0]
    return columns


def _profits(items: Table, limited: list[int], picked: tuple[str, ...] | None) -> list[int]:
    titles = _titles(items)
    if picked is not None:
        for name in (name for name in picked if items.column([name]) not in titles):
            raise items.sheet.error(str(unknown("profit column", name, titles.values())), items.header)
        return [*dict.fromkeys(items.column([name]) or 0 for name in picked)]
    columns = [at for at in titles if at not in limited and items.is_numeric(at)]
    if not 1 <= len(columns) <= MAX_OBJECTIVES:
        cause = f"{len(columns)} columns of numbers have no limit, but there must be 1 to {MAX_OBJECTIVES} profits"
        raise items.sheet.error(f"{cause}; pick them with --profit or profits=", items.header)
    if len({word(titles[at]) or titles[at] for at in columns}) < len(columns):
        [items.column([titles[at]]) for at in columns]  # refuses two of one title
    return columns


def read(book: Book, options: Options) -> Knapsack:
    items = read_table(book, "items", ("item|name",))
    limits = read_table(book, "limits", ("column", "capacity|limit"))
    names, limited = items.names(items.columns["item"], "item"), _limited(items, limits)
    profits = _profits(items, limited, options.profits)
    weight = np.array([items.numbers(column, "; for none, write 0") for column in limited])
    advice = "; for none, write 0, or leave the column out by picking the profits with --profit or profits="
    profit = np.array([items.numbers(column, advice) for column in profits])
    capacity = limits.numbers(limits.columns["capacity"], "; for no limit, write inf")
    objectives, constraints = ([*map(items.header.text, columns)] for columns in (profits, limited))
    sources = {"profit": (items, np.indices(profit.shape)[1]), "weight": (items, np.indices(weight.shape)[1])}
    with tracing({**sources, "capacity": (limits, None)}):
        return Knapsack(profit, weight, capacity, items=names, objectives=objectives, constraints=constraints)


def write(problem: Knapsack) -> dict[str, Rows]:
    header = "item", *(objective.name for objective in problem.objectives), *problem.constraints
    return {
        "items": [header, *zip(problem.items, *problem.profit, *problem.weight, strict=True)],
        "limits": [("column", "capacity"), *zip(problem.constraints, problem.capacity, strict=True)],
    }


SHEETS = Sheets((("items", "limits"),), read, write, Options())
