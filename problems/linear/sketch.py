"""A generated model, put together a block of variables or rows at a time."""

from collections.abc import Sequence
from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array, vstack

from eojax.problem import Objective

from .statement import Statement


def numbered(noun: str, count: int) -> list[str]:
    return [f"{noun}{number}" for number in range(1, count + 1)]


def joined(*parts: str | Sequence[str]) -> list[str]:
    """A name for each combination of the parts, with the last part changing fastest."""
    return ["_".join(words) for words in product(*([part] if isinstance(part, str) else part for part in parts))]


class Sketch:
    """Whole variables from 0 up. They are all added before any row or objective."""

    def __init__(self) -> None:
        self._variables: list[str] = []
        self._high: list[np.ndarray] = []
        self._rows: list[str] = []
        self._blocks: list[csr_array] = []
        self._limits: list[np.ndarray] = []
        self._costs: dict[Objective, np.ndarray] = {}

    def variables(self, verb: str, *axes: Sequence[str], high: ArrayLike = 1) -> np.ndarray:
        """The indices of new variables, with an axis for each list of names."""
        first, shape = len(self._variables), tuple(map(len, axes))
        self._variables += joined(verb, *axes)
        self._high.append(np.broadcast_to(high, shape).ravel())
        return np.arange(first, len(self._variables)).reshape(shape)

    def rows(
        self,
        names: Sequence[str],
        variables: np.ndarray,
        weights: ArrayLike = 1,
        *,
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
    ) -> None:
        """r rows of equal length. The leading axes of `variables` count the rows; `weights` broadcasts to it."""
        if names:
            owners = np.repeat(np.arange(len(names)), variables.size // len(names))
            entries = np.broadcast_to(weights, variables.shape).ravel(), (owners, variables.ravel())
            self.block(names, coo_array(entries, shape=(len(names), len(self._variables))).tocsr(), low=low, high=high)

    def block(
        self, names: Sequence[str], matrix: csr_array, *, low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> None:
        """r rows from an (r, n) matrix."""
        self._rows += names
        self._blocks.append(matrix)
        self._limits.append(np.array([np.broadcast_to(np.ravel(limit), len(names)) for limit in (low, high)], float))

    def objective(self, name: str, sense: Literal["min", "max"], *terms: tuple[np.ndarray, ArrayLike]) -> None:
        """Each term is some variables and their costs."""
        self._costs[Objective(name, sense)] = costs = np.zeros(len(self._variables))
        for variables, values in terms:
            costs[variables] = values

    def statement(self) -> Statement:
        size, limits = len(self._variables), np.hstack(self._limits)
        return Statement(
            variables=tuple(self._variables),
            low=np.zeros(size),
            high=np.concatenate(self._high).astype(float),
            whole=np.ones(size, bool),
            rows=tuple(self._rows),
            matrix=vstack(self._blocks, format="csr", dtype=float),
            row_low=limits[0],
            row_high=limits[1],
            objectives=tuple(self._costs),
            costs=np.array(list(self._costs.values())),
            constants=np.zeros(len(self._costs)),
        )
