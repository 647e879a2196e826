"""When a population interacts, and which of its members give way or breed."""

import jax.numpy as jnp
from jax import Array

from ...kernels import dominance, draws, selection
from ...kernels.arrays import take
from ...kernels.points import largest
from ...problem import Points

NEAREST = 2  # members that give way along with the worst, as in the paper's outline


def need_chance(archived: Array, entrants: Array, k: Array | float) -> Array:
    """The chance of an interaction when `entrants` of the `archived` points are new: high if the search stagnates."""
    return jnp.clip(jnp.where(archived > 0, (archived - entrants) / jnp.maximum(archived, 1), 1) * k, 0, 1)


def cohesion_chance(scores: Array, waited: Array) -> Array:
    """The chance of an interaction `waited` iterations after the last: high if the (P, k) scores lie far apart."""
    best, worst = scores.min(axis=0).astype(jnp.float32), scores.max(axis=0).astype(jnp.float32)
    scale = jnp.maximum(jnp.abs(best), jnp.abs(worst))
    spread = jnp.minimum((worst - best) / jnp.where(scale > 0, scale, 1), 1).mean()
    return spread ** (1 / waited.astype(jnp.float32))


def dominated(points: Points, keep_second_rank: bool = False) -> Array:
    """(P,) the members that another beats; with `keep_second_rank`, that one of those beats in turn."""
    beaten = dominance.dominator_counts(points.scores, points.violation) > 0
    if keep_second_rank:
        violation = jnp.where(beaten, points.violation, largest(points.violation.dtype))
        beaten &= dominance.dominator_counts(points.scores, violation) > 0
    return beaten


def probabilistic_worst(points: Points, law: Array, bits: Array) -> Array:
    """(P,) one member, drawn by tau-EO selection with the most often beaten ranked first."""
    counts = dominance.dominator_counts(points.scores, points.violation)
    return jnp.arange(len(counts)) == selection.select(law, counts[None], len(counts), bits[None])[0]


def worst_first(points: Points, bits: Array) -> Array:
    """(P,) the members from the most often beaten to the least, with ties in random order."""
    counts = dominance.dominator_counts(points.scores, points.violation)
    return jnp.lexsort((draws.fan_out(bits, len(counts)), -counts))


def worst_and_nearest(points: Points, bits: Array) -> Array:
    """(P,) the most often beaten member, and the two that differ from it in fewest components."""
    order = worst_first(points, bits)
    solutions = take(points.solutions, order)
    nearest = jnp.argsort((solutions != solutions[:1]).sum(axis=1), stable=True)[: 1 + NEAREST]
    return jnp.zeros(len(order), bool).at[take(order, nearest)].set(True)


def tournament_winners(points: Points, room: Array, bits: Array) -> Array:
    """(P,) winners when each member enters two binary tournaments.

    The one that beats the other wins, or else the one with more (P,) `room` around it, or else either.
    """
    size = len(room)
    first, second = (
        jnp.argsort(draws.fan_out(draws.fan_out(bits, 2), size), axis=1).astype(jnp.int32).reshape(size, 2).T
    )

    def beats(one: Array, other: Array) -> Array:
        ours, theirs = (jnp.maximum(take(points.violation, rows), 0) for rows in (one, other))
        return (ours < theirs) | (
            (ours == 0) & dominance.dominates(take(points.scores, one).T, take(points.scores, other).T)
        )

    first_wins = beats(first, second) | (~beats(second, first) & (take(room, first) >= take(room, second)))
    return jnp.where(first_wins, first, second)
