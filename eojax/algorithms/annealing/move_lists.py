"""The tabu and attractive lists, which annealing members share."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array


class Changes(NamedTuple):
    component: Array
    option: Array  # as in `moves.changed`; a swap names the lower component first


class MoveList(NamedTuple):
    """A ring in which a new change replaces the oldest."""

    changes: Changes  # (L,), with the component -1 while a place is empty
    position: Array  # () the next to be replaced


def empty_list(length: int) -> MoveList:
    return MoveList(Changes(jnp.full(length, -1, jnp.int32), jnp.zeros(length, jnp.int32)), jnp.zeros((), jnp.int32))


def pushed(ring: MoveList, changes: Changes, wanted: Array) -> MoveList:
    """The list with the (P,) wanted changes added in order."""
    length, total = len(ring.changes.component), wanted.sum(dtype=jnp.int32)
    order = jnp.cumsum(wanted, dtype=jnp.int32) - 1
    place = jnp.where(wanted & (order >= total - length), (ring.position + order) % length, length)
    kept = jax.tree.map(lambda held, new: held.at[place].set(new, mode="drop"), ring.changes, changes)
    return MoveList(kept, (ring.position + total) % length)


def listed(ring: MoveList, changes: Changes) -> Array:
    """(P, T) changes -> (P, T) whether each is in the list."""
    component, option = (new[:, :, None] == held[None, None] for new, held in zip(changes, ring.changes, strict=True))
    return (component & option).any(axis=2)
