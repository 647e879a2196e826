"""A user's JAX function with its data as they were at one moment: what a run works on.

All the arrays that the function reads, whether given as `data` or captured, are arguments of the compiled code. So
two functions that trace alike share that code, and no run can see the data of an earlier one.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..compilation import jitted_for
from ..kernels.points import worst_unless_finite
from ..problem import Objective, Points, RowOutcome, signs
from .constraints import Block, Rows
from .function_problem import FunctionProblem
from .kinks import BARRING, HUGE, Steps
from .repair import projected


@dataclass(frozen=True)
class Trace:
    """A jaxpr from the arrays and an (n,) solution to the (k,) objectives, and the rows' (m,) amounts and limits."""

    jaxpr: Any = field(compare=False, repr=False)
    digest: Hashable
    blocks: tuple[Block, ...]


def outcome_of(
    solution: Array, values: Array, rows: Rows, objectives: tuple[Objective, ...], tolerance: float | None
) -> tuple[Array, Array]:
    """A function's output as (k,) scores and a violation."""
    scores = values * signs(objectives).astype(values.dtype)
    violation = rows.violation(tolerance).astype(values.dtype)
    return worst_unless_finite(Points(solution, scores, violation))[1:]  # or -inf would lure a local search


class Frozen(FunctionProblem):
    array_fields: ClassVar[tuple[str, ...]] = ("arrays",)
    static_fields: ClassVar[tuple[str, ...]] = ("trace", "tolerance", "prefers_x64", "repairs", "has_infinities")

    arrays: tuple[Any, ...]
    trace: Trace
    repairs: bool = False  # whether its real variables can be moved onto its constraints
    has_infinities: bool = False  # whether it reads an infinite or missing number

    def outputs(self, solution: Array) -> tuple[Array, Rows]:
        """Traced. One (n,) solution -> its (k,) objectives and its rows."""
        outputs = jax.core.eval_jaxpr(self.trace.jaxpr, (), *self.arrays, self._typed(solution))
        values, amounts, limits = map(jnp.asarray, outputs)
        return values, Rows(self.trace.blocks, amounts, limits)

    def _typed(self, solution: Array) -> Array:
        return jnp.asarray(solution).astype(self.trace.jaxpr.invars[-1].aval.dtype)

    def evaluate(self, solution: Array) -> tuple[Array, Array]:
        return outcome_of(solution, *self.outputs(solution), self.objectives, self.tolerance)

    def evaluate_rows(self, solution: Array) -> RowOutcome | None:
        """With infinite data, a last row says about how many such numbers the solution uses."""
        values, rows = self.outputs(solution)
        scores, violation = outcome_of(solution, values, rows, self.objectives, self.tolerance)
        excess, broken = rows.excess(), rows.violations(self.tolerance) > 0
        if self.has_infinities:
            values, *sides = Steps(self.trace.jaxpr).run((*self.arrays, self._typed(solution)))
            sizes = jnp.concatenate([jnp.abs(values), Rows(rows.blocks, *sides).excess()])
            excess = jnp.append(
                jnp.nan_to_num(excess, posinf=0, neginf=0), jnp.where(sizes > BARRING, sizes / HUGE, 0).sum()
            )
            broken = jnp.append(broken, violation == np.inf)
        return RowOutcome(scores, violation, excess, broken) if excess.size > 1 or self.has_infinities else None

    def repaired(self, solution: Array) -> Array:
        return projected(self, solution) if self.repairs else solution

    def describe_violations(self, solution: np.ndarray) -> list[str]:
        if not self.constrained:
            return []
        with jax.enable_x64(True):
            sides = jitted_for(self, _sides, for_search=False)(self, np.asarray(solution, self.encoding.dtype))
        sentences = Rows(self.trace.blocks, *map(np.asarray, sides)).sentences(self.tolerance)
        if not sentences and 0 < (violation := self.measure(np.asarray(solution)[None])[1][0]) < np.inf:
            return [f"a constraint is missed by {violation:.3g} or not at all, by the order of a sum: raise tolerance="]
        return sentences

    def program_key(self) -> Hashable:
        key: tuple[Any, ...] = self.trace, self.encoding, self.objectives, self.tolerance
        return key


def _sides(problem: Frozen, solution: Array) -> tuple[Array, Array]:
    return problem.outputs(solution)[1][1:]
