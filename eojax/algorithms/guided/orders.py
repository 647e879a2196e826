"""Orders of n things that are padded to N. Each added thing stays at the position of its own number."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...encodings.permutation import Permutation
from ...kernels import draws
from ...padding import Padded
from ...problem import Problem


def padded_order(problem: Problem, plain: Permutation) -> Padded:
    """For a padded problem whose search never moves the added things."""
    added = np.arange(plain.size, problem.encoding.size, dtype=problem.encoding.dtype)

    def widened(orders: np.ndarray) -> np.ndarray:
        return np.concatenate([orders, np.broadcast_to(added, (len(orders), len(added)))], axis=1)

    return Padded(problem, widened, lambda orders: orders[:, : plain.size].astype(plain.dtype))


def shuffled(bits: Array, size: Array, room: int) -> Array:
    """(room,) int32: the first `size` in a random order, which the padding has no say in."""
    words = jnp.where(jnp.arange(room) < size, draws.fan_out(bits, room), np.iinfo(np.uint32).max)
    return jnp.argsort(words, stable=True).astype(np.int32)
