"""A model while its file is being read, with the place that each part came from."""

import math
from array import array
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from eojax.files.numbers import parse_number
from eojax.files.text import Source
from eojax.problem import Objective
from eojax.validation import MAX_OBJECTIVES

from .statement import Statement

INFINITE = 1e20  # from here on a limit is no limit, as in HiGHS, SCIP, Gurobi and CPLEX
_MOST_KNOWN_NUMBERS = 10_000  # a table of more would cost memory, and seldom be hit
_FORTRAN_EXPONENT = str.maketrans("dD\u2212", "ee-")


class Reading(NamedTuple):
    """What a file holds."""

    statement: Statement
    places: dict[str, Sequence[int]]  # the offset in the text of each "variable", "row" and "objective"
    doubts: list[str]  # where other tools would read something else


def number(source: Source, word: str, offset: int, *, limit: bool = False) -> float:
    """The word at `offset` as a number. Only a `limit` may be infinite."""
    try:
        if -INFINITE < (value := float(word)) < INFINITE and "_" not in word:
            return value
    except ValueError:
        pass
    plain = word.translate(_FORTRAN_EXPONENT)
    if limit and plain.lower().removeprefix("+").removeprefix("-") in ("inf", "infinity"):
        return -math.inf if plain.startswith("-") else math.inf
    value = parse_number(source, plain if plain[-1].isdigit() else word, offset)
    if abs(value) < INFINITE:
        return value
    if not limit:
        raise source.error(f"{word} counts as infinite, which only a bound or a row's limit can be", offset)
    return math.copysign(math.inf, value)


def decimal_sum(*values: float) -> float:
    """The sum of numbers as they were written, so that 0.1 and 0.2 make 0.3."""
    if not all(map(math.isfinite, values)):
        return sum(values)
    return float(sum(Decimal(repr(value)) for value in values))


def turned(sense: str, weight: float) -> str:
    """An objective's own sense, given the model's and its weight in the manner of Gurobi and CPLEX."""
    return sense if weight >= 0 else "max" if sense == "min" else "min"


class Draft:
    """Variables, sums and their entries. A sum is a row or an objective, which some files tell only at their end."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.doubts: dict[str, str] = {}
        self.variables: dict[str, int] = {}
        self.variable_places: list[int] = []
        self.whole: set[int] = set()
        self.low: dict[int, float] = {}  # only the bounds that the file states
        self.high: dict[int, float] = {}
        self.sums: list[str] = []
        self.sum_places: list[int] = []
        self.limits: dict[int, tuple[float, float]] = {}  # of the sums that are rows
        self.senses: dict[int, str] = {}  # of the sums that are objectives
        self.constants: dict[int, float] = {}
        self.known_numbers: dict[str, float] = {}
        self.entry_sums, self.entry_variables, self.entry_values = array("i"), array("i"), array("d")

    def variable(self, name: str, offset: int) -> int:
        """A variable's index. It is added if it is new."""
        if name not in self.variables:
            self.variables[name] = len(self.variables)
            self.variable_places.append(offset)
        return self.variables[name]

    def coefficient(self, word: str, offset: int) -> float:
        """Most files repeat a few numbers, so callers look in `known_numbers` first."""
        value = number(self.source, word, offset)
        if len(self.known_numbers) < _MOST_KNOWN_NUMBERS:
            self.known_numbers[word] = value
        return value

    def add_sum(self, name: str, offset: int) -> int:
        self.sums.append(name)
        self.sum_places.append(offset)
        return len(self.sums) - 1

    def doubt(self, subject: str, remark: str, offset: int) -> None:
        """Note the first subject to which a remark applies."""
        if remark not in self.doubts:
            self.doubts[remark] = str(self.source.error(f"{subject}; {remark}", offset))

    def repeated_entries(self) -> list[np.ndarray]:
        """The indices of each group of entries that share a sum and a variable."""
        keys = np.array(self.entry_sums, np.int64) * len(self.variables) + np.asarray(self.entry_variables)
        order = np.argsort(keys, kind="stable")
        _, starts, counts = np.unique(keys[order], return_index=True, return_counts=True)
        return [
            order[start : start + count] for start, count in zip(starts[counts > 1], counts[counts > 1], strict=True)
        ]

    def finish(self, repeated: list[np.ndarray]) -> Reading:
        """The model, with each group of `repeated` entries added up."""
        from scipy.sparse import csr_array  # slow to import, and telling a file's format does without it

        rows, objectives = sorted(self.limits), sorted(self.senses)
        if not self.variables:
            raise self.source.error("the model has no variables")
        if len(objectives) > MAX_OBJECTIVES:
            cause = f"there can be at most {MAX_OBJECTIVES} objectives, and the file has {len(objectives):,}"
            raise self.source.error(cause, self.sum_places[objectives[MAX_OBJECTIVES]])
        values = np.array(self.entry_values)
        for group in repeated:
            values[group] = [decimal_sum(*values[group].tolist())] + [0.0] * (len(group) - 1)
        size = len(self.variables)
        matrix = csr_array((values, (self.entry_sums, self.entry_variables)), shape=(len(self.sums), size))
        matrix.eliminate_zeros()
        low, high, whole = np.zeros(size), np.full(size, np.inf), np.zeros(size, bool)
        low[list(self.low)], high[list(self.high)] = list(self.low.values()), list(self.high.values())
        whole[list(self.whole)] = True
        row_low, row_high = np.array([self.limits[row] for row in rows]).reshape(-1, 2).T
        statement = Statement(
            variables=tuple(self.variables),
            low=low,
            high=high,
            whole=whole,
            rows=tuple(self.sums[row] for row in rows),
            matrix=matrix[np.array(rows, int)],
            row_low=row_low.copy(),
            row_high=row_high.copy(),
            objectives=tuple(
                Objective(self.sums[index], "max" if self.senses[index] == "max" else "min") for index in objectives
            ),
            costs=matrix[np.array(objectives, int)].toarray(),
            constants=np.array([self.constants.get(index, 0.0) for index in objectives]),
        )
        places: dict[str, Sequence[int]] = {
            "variable": self.variable_places,
            "row": [self.sum_places[row] for row in rows],
            "objective": [self.sum_places[index] for index in objectives],
        }
        self._check_bounds(statement)
        return Reading(statement, places, list(self.doubts.values()))

    def _check_bounds(self, statement: Statement) -> None:
        for index in np.flatnonzero(statement.low > statement.high)[:1].tolist():
            name, low, high = statement.variables[index], statement.low[index], statement.high[index]
            cause = f"the bounds of {name!r} cross: at least {low:.15g}, and at most {high:.15g}"
            if index not in self.low:
                cause += ". The lower bound is 0 by default, which some tools then drop; state the one that you mean"
            raise self.source.error(cause, self.variable_places[index])
