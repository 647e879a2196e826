"""Moving a solution's real variables onto the constraints that it breaks, by Newton's method.

A random change almost never keeps an equality, so without this a search could not move along one.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.sparse.linalg import cg

_MOST_STEPS = 8  # a linear row takes one, and each bound that is met another; a curved row takes about four
_HELD_STEPS = 3  # in which a variable at a bound stays there, as the best solutions have many such
_MOST_SOLVER_STEPS = 12  # of conjugate gradients, which need one for each broken row at most
_LEAST_PROGRESS = 0.9  # a step must leave less than this share of the violation for another to follow
_DAMPING = 1e-14  # keeps rows that depend on each other, or on no real variable, solvable


def can_project(problem: Any) -> bool:
    """Whether a `Frozen` function has real variables and constraints, and JAX can differentiate it."""
    encoding = problem.encoding
    if not (problem.constrained and problem.trace.blocks and problem.prefers_x64) or encoding.ranges()[2].all():
        return False
    try:
        with jax.enable_x64(True):
            jax.eval_shape(jax.vmap(lambda each: projected(problem, each)), np.zeros((2, encoding.size)))
    except Exception:
        return False
    return True


def projected(problem: Any, solution: Array) -> Array:
    """Traced. An (n,) solution nearby that breaks less, if there is one. A variable moves by its room to a bound."""
    low, high, whole = problem.encoding.ranges()

    def judged(now: Array) -> Array:
        return problem.outputs(now)[1].violations(problem.tolerance)

    def stepped(now: Array, working: Array, freed: Array) -> Array:
        """The least change that, to first order, takes the (m,) working rows to their limits."""
        room = jnp.where(freed, high - low, jnp.minimum(now - low, high - now)) * ~whole
        excess, forward = jax.linearize(lambda at: problem.outputs(at)[1].excess(), now)
        backward = jax.linear_transpose(forward, now)

        def change(prices: Array) -> Array:
            return room * jnp.nan_to_num(backward(jnp.where(working, prices, 0))[0], posinf=0, neginf=0)

        def effect(prices: Array) -> Array:
            return jnp.where(working, forward(change(prices)), 0)

        wanted = jnp.where(working, excess, 0)
        prices = _solved(effect, wanted, min(len(excess), _MOST_SOLVER_STEPS))
        return jnp.clip(now - jnp.nan_to_num(change(prices), posinf=0, neginf=0), low, high)

    def turn(state: tuple) -> tuple:
        count, now, broken, working, _ = state
        after = stepped(now, working, count >= _HELD_STEPS)
        left = judged(after)
        # Only variables that are freed from their bounds can help after a step that did not.
        stuck = ~(left.sum() < _LEAST_PROGRESS * broken.sum()) & ~((left > 0) & ~working).any()
        count = jnp.where(stuck, jnp.where(count < _HELD_STEPS, _HELD_STEPS, _MOST_STEPS), count + 1)
        return count, after, left, working | (left > 0), left.sum()

    rows = problem.outputs(solution)[1]
    broken = rows.violations(0)  # or the search would creep to the edge of the tolerance
    first = np.int64(0), solution, broken, (broken > 0) | rows.equalities, broken.sum()
    _, last, _, _, total = lax.while_loop(lambda state: (state[0] < _MOST_STEPS) & (state[-1] > 0), turn, first)
    return jnp.where(total < broken.sum(), last, solution)


def _solved(effect: Any, wanted: Array, steps: int) -> Array:
    """(m,) prices whose effect is the wanted one."""
    return cg(lambda prices: effect(prices) + _DAMPING * prices, wanted, tol=1e-12, maxiter=steps)[0]
