"""The greedy move toward feasibility that follows an EO step."""

import jax
import jax.numpy as jnp

from ...kernels.arrays import rough_min, take_own
from ...kernels.moves import Current, move, points, violation_shares
from ...problem import Problem


def restore(problem: Problem, current: Current) -> Current:
    """One greedy move toward feasibility, for the infeasible members that it helps.

    The component with the largest share of the violation takes the value that leaves least of it.
    """
    if not problem.constrained:
        return current
    _, component = rough_min(-violation_shares(problem, current))
    after = jax.vmap(problem.move_outcomes)(current.solution, current.tally, component[:, None])[1][:, :, 0]
    _, value = rough_min(after.astype(jnp.float32))
    violation = points(problem, current).violation
    helps = (violation > 0) & (take_own(after, value) < violation)
    return move(problem, current, component, jnp.where(helps, value, take_own(current.solution, component)))
