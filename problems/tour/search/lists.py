"""An episode's lists of neighbours. Arrays have the places along their last axis here, which vectorises."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.kernels.arrays import take_cell

from .moves import Legs


class Lists(NamedTuple):
    """Each place's neighbours by rising energy, on the sides of `Nearest`, one side after the other."""

    places: Any  # (sides N, width) int32
    energies: Any  # (sides N, width) of the legs; infinite where a list has ended


def neighbour_lists(legs: Legs, weights: Array, nearest: Array, good: Array, extra: int) -> tuple[Lists, Lists]:
    """From (sides, N, width) priced neighbours and (T, N) good tours, whose own neighbours come first.

    The second lists have just those, and the first `extra` of the priced ones.
    """
    sides, size, width = nearest.shape

    def beside(shifted: Callable[[Array], Array]) -> Array:
        return jax.vmap(lambda tour: jnp.zeros_like(tour).at[tour].set(shifted(tour)))(good.astype(np.int32))

    used = jnp.concatenate([beside(legs.following), beside(legs.preceding)], axis=sides - 1)
    pool = jnp.concatenate([used, nearest.reshape(sides * size, width).T.astype(np.int32)])
    earlier = np.tri(len(pool), k=-1, dtype=bool)[:, :, None]
    new = ~((pool[:, None] == pool[None]) & earlier).any(axis=1)
    turn = (new[None] & earlier).sum(axis=1, dtype=np.int32)
    slots = np.arange(width, dtype=np.int32)[:, None, None]
    places = ((new[None] & (turn[None] == slots)) * pool[None]).sum(axis=1, dtype=np.int32)

    own, entering = np.arange(sides * size)[None] % size, np.arange(sides * size)[None] >= size
    counts = take_cell(legs.counts, jnp.where(entering, places, own), jnp.where(entering, own, places))
    energies = (counts * weights[None, None]).sum(axis=2)

    def by_energy(keys: Array) -> Lists:
        ahead = (keys[None] < keys[:, None]) | (keys[None] == keys[:, None]) & earlier[:width, :width]
        at_slot = ahead.sum(axis=1, dtype=np.int32)[None] == slots
        return Lists(*(jnp.where(at_slot, part[None], 0).sum(axis=1, dtype=part.dtype).T for part in (places, keys)))

    narrow = slots[:, 0] < new[: len(used) + extra].sum(axis=0, keepdims=True)
    return by_energy(energies), by_energy(jnp.where(narrow, energies, np.inf))
