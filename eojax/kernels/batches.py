"""Taking many rows a batch at a time, so that scratch memory does not grow with their number."""

from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..problem import Problem, overrides
from ..traces import inner_jaxprs
from .arrays import take
from .lockstep import in_lockstep

_CPU_BATCH_BYTES = 2**25  # of a batch's widest array: each core has its own, and a wider one is no quicker
_LOCKSTEP_BATCH_BYTES = 2**28  # enough to dwarf the launch of a kernel, and a small share of any accelerator
_PROBE = 1021  # solutions: a prime, so that an array with a part for each has a multiple of this size
_DELTA_BYTES = 8  # for each score of a neighbour, and for its violation


def batch_bytes() -> int:
    """The most that a batch's widest array takes, unless one row is wider."""
    return _LOCKSTEP_BATCH_BYTES if in_lockstep() else _CPU_BATCH_BYTES


def rows_at_once(row_bytes: int) -> int:
    return max(batch_bytes() // row_bytes, 1)


def in_batches(function: Callable[..., Any], most: int, *rows: Any) -> Any:
    """A function between pytrees that lead with (B,) rows, applied to all the rows, with B at `most`."""
    size = len(jax.tree.leaves(rows)[0])
    if size <= most:
        return function(*rows)
    batches = -(-size // most)
    # Copies of the last row fill the last batch, so that the function is compiled once.
    places = jnp.minimum(jnp.arange(batches * -(-size // batches)), size - 1).reshape(batches, -1)

    def batch(own: Array) -> Any:
        return function(*jax.tree.map(lambda array: take(array, own), rows))

    return jax.tree.map(lambda array: array.reshape(-1, *array.shape[2:])[:size], lax.map(batch, places))


def _arrays(jaxpr: Any) -> Iterator[Any]:
    for equation in jaxpr.eqns:
        yield from (value.aval for value in equation.outvars if hasattr(value.aval, "size"))
        for inner in inner_jaxprs(equation):
            yield from _arrays(inner)


def evaluation_bytes(problem: Problem) -> int:
    """The widest array in the evaluation of one solution. Only a trace can tell, if a user wrote it."""
    solutions = jax.ShapeDtypeStruct((_PROBE, problem.encoding.size), problem.encoding.dtype)
    traced = jax.make_jaxpr(lambda problem, solutions: jax.vmap(problem.evaluate)(solutions))(problem, solutions)
    own = [array for array in (solutions, *_arrays(traced.jaxpr)) if array.size % _PROBE == 0]
    return max(array.size * array.dtype.itemsize for array in own) // _PROBE


def neighbour_bytes(problem: Problem, scan: str) -> int:
    """About the widest array for each neighbour that a method, `move_outcomes` or `swap_outcomes`, examines."""
    outcome = _DELTA_BYTES * (len(problem.objectives) + 1)
    return outcome if overrides(problem, scan) else max(outcome, evaluation_bytes(problem))
