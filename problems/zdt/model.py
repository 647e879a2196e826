"""The real-valued functions of Zitzler, Deb and Thiele (2000)."""

from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.encodings.real import Real
from eojax.padding import Padded, size_class, widened_to
from eojax.problem import Objective, Problem
from eojax.settings import Rule

FUNCTION = Rule("which function; the fifth is not of real variables", str, choices=("1", "2", "3", "4", "6"))
VARIABLES = Rule("number of variables", int, 2, 30_000)  # a run then takes about 1.6 GB


class ZDT(Problem):
    """Test function 1, 2, 3, 4 or 6 of Zitzler, Deb and Thiele (2000).

    By default the first three have 30 variables, and the others 10.

    Examples:
        >>> eojax.problems.ZDT(3)
        ZDT3 with 30 variables
    """

    family = "zdt"
    static_fields = ("function",)
    objectives = (Objective("f1", "min"), Objective("f2", "min"))
    constrained = False

    def __init__(self, function: int = 1, variables: int | None = None) -> None:
        self.function = int(FUNCTION.check("ZDT function", function))
        size = VARIABLES.check("variables", (30 if self.function <= 3 else 10) if variables is None else variables)
        self.encoding = _encoding(self.function, size)

    def __repr__(self) -> str:
        return f"ZDT{self.function} with {self.encoding.size:,} variables"

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        return self._outcome(solution, self.encoding.size)

    def _outcome(self, solution: Array, size: Array | int) -> tuple[Array, Array]:
        """Of the first `size` variables. Any others must be 0."""
        first, rest = solution[0], solution[1:]
        if self.function == 4:
            distance = 1 + (10 + rest**2 - 10 * jnp.cos(4 * np.pi * rest)).sum()
        else:
            distance = 1 + 9 * (rest.sum() / (size - 1)) ** (0.25 if self.function == 6 else 1)
        if self.function == 6:
            first = 1 - jnp.exp(-4 * first) * jnp.sin(6 * np.pi * first) ** 6
        share = first / distance
        bend = share**2 if self.function in (2, 6) else jnp.sqrt(share)
        if self.function == 3:
            bend += share * jnp.sin(10 * np.pi * first)
        return jnp.stack([first, distance * (1 - bend)]), jnp.zeros_like(first)

    def measure(self, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Padded too, so that it compiles nothing for a near size."""
        if (padded := self.padded()) is None:
            return super().measure(solutions)
        return padded.problem.measure(padded.widened(np.asarray(solutions)))

    def defining_arrays(self) -> list[Any]:
        return [self.function]

    def padded(self) -> Padded | None:
        size = self.encoding.size
        if type(self) is not ZDT or size_class(size - 1) < size == size_class(size):  # or it has a class to itself
            return None
        return Padded(PaddedZDT(self), partial(widened_to, size_class(size)), lambda rows: rows[:, :size])


class PaddedZDT(ZDT):
    """The variables past the `live` ones are held at 0."""

    array_fields = ("live",)

    def __init__(self, plain: ZDT) -> None:
        self.function, self.live = plain.function, np.int32(plain.encoding.size)
        self.encoding = _encoding(plain.function, size_class(plain.encoding.size))

    def repaired(self, solution: Array) -> Array:
        return jnp.where(jnp.arange(len(solution)) < self.live, solution, 0)

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        return self._outcome(self.repaired(solution), jnp.asarray(self.live))


def _encoding(function: int, size: int) -> Real:
    low, high = (-5, 5) if function == 4 else (0, 1)
    return Real([0, *[low] * (size - 1)], [1, *[high] * (size - 1)])
