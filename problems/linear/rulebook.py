"""A planner's rules, written one at a time as the rows of a model."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from eojax.errors import InputError
from eojax.problem import Objective
from eojax.units import common_unit

from .decimals import ratios
from .statement import Statement


class LimitedSum(NamedTuple):
    """A sum of t variables that plans show, with the range that it must lie in."""

    name: str
    owner: int  # the value that it belongs to, or -1
    variables: np.ndarray  # (t,)
    amounts: np.ndarray  # (t,)
    least: float
    most: float

    def totals(self, bits: np.ndarray) -> np.ndarray:
        """(P, N) values of the variables -> (P,) sums, with decimals added exactly."""
        unit, taken = common_unit(self.amounts, max(len(self.amounts), 1)), bits[:, self.variables]
        return unit.value(taken @ unit.count(self.amounts)) if unit.exact else taken @ self.amounts


class _Names:
    """Distinct names that an MPS file can hold, as near to the planner's words as that allows."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def new(self, words: Sequence[str]) -> str:
        name = re.sub(r"[\W_]+", "_", " ".join(words)).strip("_") or "unnamed"
        self._uses[name] = uses = self._uses.get(name, 0) + 1
        return name if uses == 1 else f"{name}.{uses}"  # no plain name has a dot


class Rulebook:
    """Variables, rows and objectives may come in any order. Each is named by a few words.

    Attributes:
        sums: those that `limit` was given.
        sum_of_row: for each row that limits one of them, its place there.
    """

    def __init__(self) -> None:
        self.sums: list[LimitedSum] = []
        self.sum_of_row: dict[int, int] = {}
        self._variable_names, self._row_names = _Names(), _Names()
        self._variables: list[tuple[str, float, float, bool]] = []
        self._rows: list[tuple[str, float, float]] = []
        self._objectives: list[tuple[Objective, float]] = []
        self._row_terms: list[tuple[np.ndarray, np.ndarray]] = []
        self._objective_terms: list[tuple[np.ndarray, np.ndarray]] = []

    def switch(self, *words: str) -> int:
        """A new variable that is 0 or 1."""
        return self._variable(words, 0, 1, whole=True)

    def level(self, *words: str, least: float) -> int:
        """A new real variable."""
        return self._variable(words, least, np.inf, whole=False)

    def _variable(self, words: Sequence[str], low: float, high: float, whole: bool) -> int:
        self._variables.append((self._variable_names.new(words), low, high, whole))
        return len(self._variables) - 1

    def row(
        self,
        words: Sequence[str],
        variables: ArrayLike,
        amounts: ArrayLike = 1,
        least: float = -np.inf,
        most: float = np.inf,
    ) -> None:
        """A variable numbered -1 stands for one that is always 0."""
        self._rows.append((self._row_names.new(words), least, most))
        self._row_terms.append(_terms(variables, amounts))

    def limit(self, words: Sequence[str], given: LimitedSum) -> None:
        """Keep a sum in its range, and show it in plans."""
        least, most = float(given.least), float(given.most)
        if not (least < np.inf and most > -np.inf):
            raise InputError(f"{' of '.join(words)} is to be from {least:g} to {most:g}, but no number lies there")
        variables, amounts = _terms(given.variables, given.amounts)
        # A row's limits may not cross. Two rows can, and so the model is proven to have no solution.
        for low, high in [(least, most)] if least <= most else [(least, np.inf), (-np.inf, most)]:
            if low > -np.inf or high < np.inf:
                self.sum_of_row[len(self._rows)] = len(self.sums)
                self.row(("limit", *words), variables, amounts, low, high)
        self.sums.append(LimitedSum(given.name, given.owner, variables, amounts, least, most))

    def objective(self, objective: Objective, variables: ArrayLike, amounts: ArrayLike, besides: ArrayLike = 0) -> None:
        """The amounts `besides` are always counted."""
        above, below, _ = ratios(np.atleast_1d(np.asarray(besides, float)))
        constant = float(sum(map(Fraction, above, below)))  # a float sum would not be the decimal that is meant
        self._objectives.append((Objective(self._row_names.new([objective.name]), objective.sense), constant))
        self._objective_terms.append(_terms(variables, amounts))

    def statement(self) -> Statement:
        variables, low, high, whole = zip(*self._variables, strict=True)
        objectives, constants = zip(*self._objectives, strict=True)
        limits = np.array([row[1:] for row in self._rows], float).reshape(-1, 2)
        return Statement(
            variables=variables,
            low=np.array(low, float),
            high=np.array(high, float),
            whole=np.array(whole),
            rows=tuple(row[0] for row in self._rows),
            matrix=_matrix(self._row_terms, len(variables)),
            row_low=limits[:, 0],
            row_high=limits[:, 1],
            objectives=objectives,
            costs=_matrix(self._objective_terms, len(variables)).toarray(),
            constants=np.array(constants),
        )


def _terms(variables: ArrayLike, amounts: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    numbers, factors = np.broadcast_arrays(np.asarray(variables, np.int64), np.asarray(amounts, float))
    kept = (numbers >= 0) & (factors != 0)
    return numbers[kept], factors[kept]


def _matrix(rows: list[tuple[np.ndarray, np.ndarray]], size: int) -> csr_array:
    variables = np.concatenate([np.zeros(0, np.int64), *(row[0] for row in rows)])
    amounts = np.concatenate([[], *(row[1] for row in rows)])
    return csr_array((amounts, variables, np.cumsum([0, *(len(row[0]) for row in rows)])), (len(rows), size))
