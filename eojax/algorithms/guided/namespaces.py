"""Writing a one-off calculation once, for NumPy and for JAX. In NumPy it runs on the host, with nothing to compile."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax


def namespace(array: Any) -> Any:
    """`numpy` or `jax.numpy`, whichever the array belongs to."""
    return np if isinstance(array, np.ndarray | np.generic) else jnp


def folded(step: Callable[[Any, Any], Any], carry: Any, rows: np.ndarray) -> Any:
    """The pytree `carry` after a `step` with each of the rows."""
    if namespace(jax.tree.leaves(carry)[0]) is jnp:
        return lax.scan(lambda now, row: (step(now, row), None), carry, rows)[0]
    for row in rows:
        carry = step(carry, row)
    return carry


def mapped(function: Callable[[Any], tuple], rows: Any) -> tuple:
    """Each of the function's results, stacked over the rows."""
    if namespace(rows) is jnp:
        return lax.map(function, rows)
    return tuple(map(np.stack, zip(*map(function, rows), strict=True)))


def least_places(values: Any, count: int) -> Any:
    """(..., n) values -> the (..., count) int32 places of the least, in rising order; ties go to the first."""
    if namespace(values) is jnp:
        return lax.top_k(-values, count)[1]
    return np.argsort(values, kind="stable")[..., :count].astype(np.int32)
