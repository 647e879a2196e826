"""A tour's scores leg by leg, and what a swap of two stops does to them. `legs` holds (n, n, k) counts."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.kernels.arrays import take, take_cell

SWAP_LEGS = 8  # four go, and four come


def leg_scores(legs: Array, tour: Array) -> Array:
    """(n, k) int64, for the leg that leaves each stop."""
    return take_cell(legs, tour, jnp.roll(tour, -1)).astype(np.int64)


def swap_change(legs: Array, tour: Array, first: Array, second: Array) -> Array:
    """(k,) int64 change in the scores when the places at two stops trade."""
    size, first, second = len(tour), first.astype(np.int32), second.astype(np.int32)
    starts = jnp.stack([first, second, (first - 1) % size, (second - 1) % size])
    ends = jnp.stack([(first + 1) % size, (second + 1) % size, first, second])
    # The leg between two stops that are side by side is listed twice.
    counts = (jnp.arange(len(starts)) < 2) | ((starts != first) & (starts != second))

    def traded(stops: Array) -> Array:
        return take(tour, jnp.where(stops == first, second, jnp.where(stops == second, first, stops)))

    before = take_cell(legs, take(tour, starts), take(tour, ends))
    change = take_cell(legs, traded(starts), traded(ends)).astype(np.int64) - before
    return (change * counts[:, None]).sum(axis=0)
