"""A running guess at what each choice in a discrete solution adds to the scores.

The choices are each component's value. In a permutation they are each item's two neighbours, and how late it comes.
In a subset they are the items.
The guess is linear, and is corrected after every change so as to explain that one: normalised least mean squares.
"""

import jax
import jax.numpy as jnp
from jax import Array

from ...encoding import Encoding
from ...encodings.subset import Subset, with_gaps_filled
from ...kernels.arrays import columns, take, take_own

_LATENESS = 4.0  # the last place's amount, where a neighbour's is 1
_RATE = 0.7  # of each error is corrected: less than all, since the scores are seldom truly linear


def choice_count(encoding: Encoding) -> int:
    """0 if they are not listed."""
    if isinstance(encoding, Subset):
        return encoding.items * (1 if encoding.indexed else 2)
    return encoding.size * encoding.values


def blank(encoding: Encoding, objectives: int) -> Array:
    """(choices, k) float32 effects."""
    return jnp.zeros((choice_count(encoding) + encoding.size * encoding.moves_are_swaps, objectives), jnp.float32)


def _choices(encoding: Encoding, solutions: Array) -> tuple[Array, Array]:
    """(P, n) solutions -> (P, F) rows of their choices, and the amounts. A column always has one subject."""
    size, every, solutions = encoding.size, columns(*solutions.shape), solutions.astype(jnp.int32)
    one = jnp.ones(solutions.shape, jnp.float32)
    if isinstance(encoding, Subset):
        return solutions if encoding.indexed else every * 2 + solutions, one
    if not encoding.moves_are_swaps:
        return every * encoding.values + solutions, one
    place = jax.vmap(lambda order, at: jnp.zeros_like(order).at[order].set(at))(solutions, every)
    before, after = (take_own(solutions, (place + step) % size) for step in (size - 1, 1))
    beside = jnp.minimum(before, after), jnp.maximum(before, after)
    links = [jnp.minimum(every, other) * size + jnp.maximum(every, other) for other in beside]
    return jnp.hstack([*links, size * size + every]), jnp.hstack([one / 2, one / 2, one * place * (_LATENESS / size)])


def guessed(encoding: Encoding, effects: Array, solutions: Array) -> Array:
    """(P, n) solutions -> (P, k) scores, up to a constant."""
    rows, amounts = _choices(encoding, solutions)
    return (take(effects, rows) * amounts[:, :, None]).sum(axis=1)


def corrected(encoding: Encoding, effects: Array, before: Array, after: Array, rise: Array) -> Array:
    """The effects, told that changing each (P, n) solution raised its scores by (P, k). A NaN tells nothing."""
    error = rise - (guessed(encoding, effects, after) - guessed(encoding, effects, before))
    (old_rows, old), (new_rows, new) = _choices(encoding, before), _choices(encoding, after)
    if isinstance(encoding, Subset) and encoding.indexed:
        new_rows = _aligned(old_rows, new_rows)
    same = old_rows == new_rows
    gained, lost = jnp.where(same, new - old, new), jnp.where(same, 0, -old)
    # A link stands in the columns of both its ends, with half its amount in each.
    size = jnp.where(same, gained**2, gained - lost).sum(axis=1, keepdims=True)
    # Changes in one batch that share a choice would each correct it in full.
    rows, amounts = jnp.hstack([new_rows, old_rows]), jnp.hstack([gained, lost])
    step = jnp.where(jnp.isfinite(error) & (size > 0), _RATE * error / size, 0)
    total = jnp.zeros_like(effects).at[rows].add(amounts[:, :, None] * step[:, None])
    sharing = jnp.zeros(len(effects), jnp.float32).at[rows].add(jnp.minimum(jnp.abs(amounts), 1))
    return effects + total / jnp.maximum(sharing, 1)[:, None]


def _aligned(before: Array, after: Array) -> Array:
    """The (P, n) indices `after`, with each that is also `before` in its place there."""
    stays, is_old = (jax.vmap(jnp.isin)(*pair) for pair in ((before, after), (after, before)))
    return with_gaps_filled(before, stays, after, is_old)
