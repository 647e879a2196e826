"""Aiming members at a front with any number of objectives.

A member minimises an energy: a weighted sum of the scores, which rises more steeply past a corner near the front.
The sum alone finds the front's convex hull, and the corner holds the member in the hollows between.

Whatever dominates a point has less energy. So to judge a point of low energy, a member needs only the few archived
points of least energy: its rivals.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ...kernels import draws
from ...kernels.arrays import columns, rough_min, take, take_own
from ...problem import Front

RIVALS = 64  # bounds a step's work, however large the front
_DIRECTIONS_TRIED = 8  # for a drawn point: each costs a pass over the front
_HULL_SHARE = 0.4  # of aims lie on the convex hull; the rest go to the hollows, which hold most points
_STEEPNESS = (0.03, 3.0)  # from nearly a plain sum to nearly a wall, since hollows come in all depths


class Aims(NamedTuple):
    weights: Array  # (P, k) float32 energy per unit of each score
    corner: Array  # (P, k) scores
    steepness: Array  # (P,) the extra slope past the corner, as a share of the weight


class Rivals(NamedTuple):
    offsets: Array  # (P, k, RIVALS) float32 scores, less the corner
    horizon: Array  # (P,) the energy up to which no other archived point lies


def draw_aims(front: Front, units: Array, bits: Array) -> tuple[Aims, Array]:
    """An aim for each (P,) word, and the (P,) rows of the front that they lie at. `units` is (k,), a size per score.

    Some draw a direction and go to its best point. The rest draw a point, and take the direction of several in
    which it comes closest to the best. So both sharp bends and long flats of the front get their share.
    """
    objectives = len(units)
    tried = draws.directions(draws.fan_out(draws.stream(bits, 0), _DIRECTIONS_TRIED), objectives) / units[None, None]
    shifted = (front.scores - front.scores[:1]).astype(jnp.float32)
    sums = sum(tried[:, :, None, index] * shifted[None, None, :, index] for index in range(objectives))
    least, best_row = (part.reshape(tried.shape[:2]) for part in rough_min(jnp.reshape(sums, (-1, len(shifted)))))
    row = draws.below(draws.stream(bits, 1), jnp.maximum(front.size, 1))
    _, closest = rough_min((tried * take(shifted, row)[:, None]).sum(axis=2) - least)
    on_hull = draws.uniform(draws.stream(bits, 2)) < _HULL_SHARE
    row = jnp.where(on_hull, best_row[:, 0], row)
    corner = take(front.scores, row)
    if objectives == 2:  # the next point is a neighbour, and whatever lies between the two is within their corner
        corner = jnp.maximum(corner, take(front.scores, jnp.minimum(row + 1, len(shifted) - 1)))
    steepness = jnp.where(on_hull, 0, draws.log_uniform(draws.stream(bits, 3), *_STEEPNESS))
    return Aims(take_own(tried, jnp.where(on_hull, 0, closest)), corner, steepness), row


def offsets(aims: Aims, scores: Array) -> list[Array]:
    """(P, k, c) scores -> for each objective, their (P, c) float32 distances above the corner."""
    return [(scores[:, index] - aims.corner[:, index, None]).astype(jnp.float32) for index in range(scores.shape[1])]


def energy(aims: Aims, above: Sequence[Array]) -> Array:
    """(P, c) energies, from `offsets`."""
    bent = (offset + aims.steepness[:, None] * jnp.maximum(offset, 0) for offset in above)
    return reduce(jnp.add, (aims.weights[:, index, None] * part for index, part in enumerate(bent)))


def find_rivals(aims: Aims, front: Front) -> Rivals:
    """While the front is empty, the corner stands in for it."""
    count, rows = len(aims.corner), len(front.scores)
    energies = energy(aims, offsets(aims, front.scores.T[None]))
    lowest, row = lax.top_k(jnp.where(columns(count, rows) < front.size, -energies, -jnp.inf), min(RIVALS, rows))
    row = jnp.pad(row, ((0, 0), (0, RIVALS - row.shape[1])))
    above = jnp.stack(offsets(aims, take(front.scores, row).transpose(0, 2, 1)), axis=1)
    return Rivals(jnp.where(front.size > 0, above, 0), jnp.where(front.size > RIVALS, -lowest[:, -1], jnp.inf))


def novelty(aims: Aims, rivals: Rivals, units: Array, above: Sequence[Array]) -> Array:
    """(P, c) how far, in `units`, each point could worsen before a rival covered it; 0 past the horizon."""
    leads = (
        (rivals.offsets[:, index, None, :] - offset[:, :, None]) * (1 / units[index])
        for index, offset in enumerate(above)
    )
    # Non-negative floats order as their bits do, and an integer minimum is the quicker.
    lead = lax.bitcast_convert_type(reduce(jnp.maximum, leads), jnp.int32).min(axis=2)
    lead = lax.bitcast_convert_type(jnp.maximum(lead, 0), jnp.float32)
    return jnp.where(energy(aims, above) <= rivals.horizon[:, None], lead, 0)
