"""A plan that `pick` wrote, as a solution to start from. Only its names count: its amounts may be stale or gone."""

import re
from collections import Counter
from functools import cache

import numpy as np

from ..details import Details, value_names_by_component
from ..errors import InputError, located
from ..problem import Leeway, Problem
from .plan_table import PlanTable, cell_text, claim
from .sheets.book import Row, Sheet
from .start_cells import finder, value_reader

_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,000 is one or a thousand, by country
_MARK_COLUMNS = ("taken", "take", "chosen", "selected")
_MARKS = dict.fromkeys(("1", "yes", "y", "true", "x"), True) | dict.fromkeys(("0", "no", "n", "false", ""), False)


class PickedPlan:
    """A sheet, as a plan of the problem."""

    def __init__(self, sheet: Sheet, problem: Problem) -> None:
        self._problem, self._labels = problem, problem.labels()
        self._details: Details = problem.details(problem.completed(np.zeros((0, problem.encoding.size), np.int64)))
        self._is_order = self._details.route is not None or self._details.shop is not None
        self._key = self._details.value if self._is_order else self._details.component
        self._table = PlanTable(sheet, self._key, problem.account.words if problem.account else {})

    @property
    def has_header(self) -> bool:
        return self._table.found

    def wanted_header(self) -> str:
        """For a message on a table that has none."""
        nouns = [self._key] if self._is_order else [self._key, self._details.value]
        return " and ".join(repr(self._table.called(noun)) for noun in nouns if noun)

    def solution(self) -> np.ndarray:
        """(n,), once every row proves sound."""
        values = self._order() if self._is_order else self._values() if self._details.value else self._taken()
        self._table.check()
        with located(self._table.place):
            return self._problem.checked(np.array(values, float))

    def _column(self, noun: str) -> int:
        details = self._details
        return self._table.needed_column(noun, details.columns if details.route is None else details.route.columns)

    def _listed(self, names: tuple[str, ...]) -> dict[int, Row]:
        """The row of each name in the key column, in the table's order."""
        table, column, rows = self._table, self._column(self._key), dict[int, Row]()
        position = table.lookup(self._key, names)
        for row in table.rows:
            with table.reading(row):
                if name := cell_text(row, column):
                    claim(rows, position(name), row, name)
        return rows

    def _taken(self) -> list[float]:
        """An item is taken if it is listed, unless a column has been added that says no."""
        table, rows = self._table, self._listed(self._labels.components)
        own = {name.casefold() for name in self._details.columns}
        marks = [column for noun in _MARK_COLUMNS if noun not in own and (column := table.column(noun)) is not None]
        taken = [0.0] * len(self._labels.components)
        for item, row in rows.items():
            with table.reading(row):
                if (mark := cell_text(row, marks[0]).casefold() if marks else "yes") not in _MARKS:
                    raise InputError(f"{table.header.text(marks[0])!r} must be yes or no, not {mark!r:.40}")
                taken[item] = _MARKS[mark]
        return taken

    def _order(self) -> list[float]:
        """By the numbers of the stops or positions; or if that column is gone, by the rows."""
        table, names, noun = self._table, self._labels.values or (), self._details.component
        rows, column = (
            self._listed(names),
            table.column(noun, self._details.route.columns if self._details.route else ()),
        )
        table.lacks(self._key, [name for at, name in enumerate(names) if at not in rows])
        if column is None:
            self._check_legs(rows, names)
            return [*rows]
        read, numbered = value_reader(None), dict[float, Row]()
        places = {}
        for at, row in rows.items():
            with table.reading(row):
                if not (text := cell_text(row, column)):
                    raise InputError(f"the {noun} is missing; number every row, or delete that column")
                places[at] = read(text)
                claim(numbered, places[at], row, f"{noun} {text}")
        return [at for at, _ in sorted(places.items(), key=lambda each: each[1])]

    def _check_legs(self, rows: dict[int, Row], names: tuple[str, ...]) -> None:
        """With no numbers, the rows may have been moved to change a tour, or only sorted."""
        table, find = self._table, finder(names)
        if (column := table.column("next place")) is not None and len(rows) == len(names):
            for row, following in zip(rows.values(), np.roll([*rows], -1), strict=True):
                if find(row.text(column)) not in (following, None):
                    remedy = "delete that column, or number the rows in a column 'stop'"
                    raise InputError(f"{table.place}, row {row.number}: the next place is not the next row's: {remedy}")

    def _component_rows(self, leeway: Leeway, value_column: int) -> dict[int, Row]:
        """A row with the name of a whole, such as a job for two people, takes a part that no row names."""
        table, components, column = self._table, self._labels.components, self._column(self._key)
        parts: dict[str, list[int]] = {name: [at] for at, name in enumerate(components)}
        for at, whole in enumerate(leeway.wholes):
            if whole != components[at]:
                parts.setdefault(whole, []).append(at)
        position, options = table.lookup(self._key, [*parts]), [*parts.values()]
        named, rows = [], dict[int, Row]()
        for row in table.rows:
            with table.reading(row):
                if (name := cell_text(row, column)) or cell_text(row, value_column):
                    named.append((options[position(name)], row, name))
        for own, row, name in sorted(named, key=lambda each: len(each[0])):
            with table.reading(row):
                claim(rows, next((at for at in own if at not in rows), own[-1]), row, name)
        return rows

    def _values(self) -> list[float]:
        table, (components, shared), encoding = self._table, self._labels, self._problem.encoding
        leeway, noun = self._problem.leeway() or Leeway(components, (None,) * len(components)), self._details.value
        rows = self._component_rows(leeway, column := self._column(noun))
        given = Counter(leeway.wholes[at] for at, row in rows.items() if row.at(column) != "")
        absent = [None if given[whole] else value for whole, value in zip(*leeway, strict=True)]
        table.lacks(self._key, [name for at, name in enumerate(components) if at not in rows and absent[at] is None])
        names, whole = value_names_by_component(encoding.parts(), shared, len(components)), encoding.ranges()[2]
        reader = cache(lambda own: value_reader(None) if own is None else table.lookup(noun, own))
        values, holders = [np.nan if value is None else value for value in absent], dict[float, Row]()
        for at, row in rows.items():
            with table.reading(row):
                if not (text := cell_text(row, column)):
                    if absent[at] is None:
                        raise InputError(f"{components[at]!r} has no {noun}")
                    continue
                # A workbook's number has more digits than its text shows.
                number = getattr(row.cells[column], "value", None) if names[at] is None else None
                if number is None and names[at] is None and whole[at] and _GROUPED.fullmatch(text):
                    raise InputError(f"{text!r} could be thousands or a decimal: write it with no mark")
                values[at] = reader(names[at])(text) if number is None else number
                if encoding.moves_are_swaps:
                    claim(holders, values[at], row, text)
        return values
