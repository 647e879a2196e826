"""Keeping several choices alive in a pool whose solutions have both discrete and real parts.

A new choice first comes with amounts that suited the old one. Without room of its own, it would be lost before its
amounts could be tuned.
"""

import jax
import jax.numpy as jnp
import numpy as np

from ...encoding import Encoding
from ...kernels import dominance, draws
from ...kernels.points import largest
from ...problem import Points

_MOST_BETTER = 2  # points with the same choices that may dominate one; so three stay, as a difference step needs


def without_crowds(encoding: Encoding, pool: Points, found: Points) -> tuple[Points, Points]:
    """Both, with each point vacant that too many with its own choices dominate."""
    whole = np.flatnonzero(encoding.ranges()[2])
    if len(whole) in (0, encoding.size):
        return pool, found
    solutions, scores, violation = jax.tree.map(lambda *parts: jnp.concatenate(parts), pool, found)
    words = solutions[:, whole].astype(jnp.int32).astype(jnp.uint32)
    choice = draws.mix(words ^ draws.mix(jnp.asarray(whole + 1, np.uint32))[None]).sum(axis=1)
    no_worse = dominance.no_worse(scores.T[:, :, None], scores.T[:, None])
    better = no_worse & ~no_worse.T & (choice[:, None] == choice[None]) & (violation <= 0)[:, None]
    violation = jnp.where(better.sum(axis=0) > _MOST_BETTER, largest(violation.dtype), violation)
    first = len(pool.violation)
    return pool._replace(violation=violation[:first]), found._replace(violation=violation[first:])
