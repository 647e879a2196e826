"""A user's JAX function with its data as they were at one moment: what a run works on.

All the arrays that the function reads, whether given as `data` or captured, are arguments of the compiled code. So
two functions that trace alike share that code, and no run can see the data of an earlier one.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..compilation import jitted_for
from ..kernels.points import worst_unless_finite
from ..problem import Objective, Points, signs
from .constraints import Block, Rows
from .function_problem import FunctionProblem
from .repair import projected


@dataclass(frozen=True)
class Trace:
    """A jaxpr from the arrays and an (n,) solution to the (k,) objectives, and the rows' (m,) amounts and limits."""

    jaxpr: Any = field(compare=False, repr=False)
    digest: Hashable
    blocks: tuple[Block, ...]
    x64: bool


def outcome_of(
    solution: Array, values: Array, rows: Rows, objectives: tuple[Objective, ...], tolerance: float | None
) -> tuple[Array, Array]:
    """A function's output as (k,) scores and a violation."""
    scores = values * signs(objectives).astype(values.dtype)
    violation = rows.violation(tolerance).astype(values.dtype)
    return worst_unless_finite(Points(solution, scores, violation))[1:]  # or -inf would lure a local search


class Frozen(FunctionProblem):
    array_fields = ("arrays",)
    static_fields = ("trace", "tolerance", "prefers_x64", "repairs")

    arrays: tuple[Any, ...]
    trace: Trace
    repairs: bool = False  # whether its real variables can be moved onto its constraints
    data_digest: str

    def outputs(self, solution: Array) -> tuple[Array, Rows]:
        """Traced. One (n,) solution -> its (k,) objectives and its rows."""
        jaxpr = self.trace.jaxpr
        given = jnp.asarray(solution).astype(jaxpr.invars[-1].aval.dtype)
        values, amounts, limits = map(jnp.asarray, jax.core.eval_jaxpr(jaxpr, (), *self.arrays, given))
        return values, Rows(self.trace.blocks, amounts, limits)

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        return outcome_of(solution, *self.outputs(solution), self.objectives, self.tolerance)

    def constraint_rows(self, solution: Array) -> tuple[Array, Array] | None:
        rows = self.outputs(solution)[1]
        return (rows.excess(), rows.violations(self.tolerance)) if rows.amounts.size else None

    def repaired(self, solution: Array) -> Array:
        return projected(self, solution) if self.repairs else solution

    def describe_violations(self, solution: np.ndarray) -> list[str]:
        if not self.constrained:
            return []
        with jax.enable_x64(True):
            sides = jitted_for(self, _sides, for_search=False)(self, np.asarray(solution, self.encoding.dtype))
        with np.errstate(invalid="ignore"):
            return Rows(self.trace.blocks, *map(np.asarray, sides)).sentences(self.tolerance)

    def program_key(self) -> Hashable:
        return self.trace, self.encoding, self.objectives, self.tolerance

    def fingerprint(self) -> str:
        return self.data_digest


def _sides(problem: Frozen, solution: Array) -> tuple[Array, Array]:
    return problem.outputs(solution)[1][1:]
