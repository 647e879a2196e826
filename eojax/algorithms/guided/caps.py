"""Aiming members at a two-objective front: each minimises the first score under a cap on the second.

The second score is a whole number. Along a `Front` the first score rises and the second falls.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ...kernels import draws
from ...kernels.arrays import count_above, take
from ...problem import Front

_LOOSEST_SHARE = 0.08  # of the caps go to the cheap end of the front, where the area of the gap says little
_BEYOND_SHARE = 0.06  # go past the tight end, for the same reason
_EVEN_SHARE = 0.15  # go evenly to the front's points, so that one huge gap cannot starve the rest
_LEAST_GAP = 0.1  # in units of the first score, so that a stretch which seems closed is still visited
_OVERSHOOT = 1.5  # sends a third of the draws to the edge of their range: the cap next to a known point
_BLIND_SKEW = 1.5  # with no front yet, caps crowd toward the tight end, where points are hardest to find
_UNREACHED = 1e20  # the novelty of a point past the front's end: above any saving


class Ladder(NamedTuple):
    """Rising caps from the least that might be met, and a lower bound on the first score at each."""

    caps: Array  # (G,)
    bounds: Array  # (G,) float32
    slopes: Array  # (G,) float32: the fall of the bound per unit of cap
    loosest: Array  # (): a cap that excludes nothing


def cheapest_within(front: Front, cap: Array) -> Array:
    """(P,) rows of the front's best point under each cap; `front.size` or more where none is."""
    return count_above(front.scores[:, 1], cap)


def nearest_rung(ladder: Ladder, cap: Array) -> Array:
    """(P,) caps -> (P,) rungs. The last rung stands for every cap from its own upward."""
    midpoints = (ladder.caps[:-1] + ladder.caps[1:]) // 2
    return jnp.where(cap >= ladder.caps[-1], len(midpoints), count_above(-midpoints, -cap))


def novelty(front: Front, scores: Array) -> Array:
    """(P, 2) scores -> (P,) savings on the front's best first score at the same second score."""
    row = cheapest_within(front, scores[:, 1])
    saving = take(front.scores[:, 0], jnp.minimum(row, len(front.scores) - 1)) - scores[:, 0]
    # Past the end of the front, lower second scores come first.
    beyond = _UNREACHED * (1 + 1 / (1 + scores[:, 1].astype(jnp.float32)))
    return jnp.where(row < front.size, saving.astype(jnp.float32), beyond)


def draw_caps(front: Front, ladder: Ladder, bits: Array) -> tuple[Array, Array]:
    """(P,) caps, and the (P,) gaps between the front and its bound at them; infinite past the front's end.

    Most caps are drawn in proportion to the area of that gap. Fixed shares go to each end of the front, and evenly
    to its points.
    """
    kind, place, offset = (draws.uniform(draws.stream(bits, purpose)) for purpose in range(3))
    lowest, highest, second = ladder.caps[0], ladder.caps[-1], front.scores[:, 1]
    width, gap = _stretches(front, ladder)
    row = _draw_rows(front, width, gap, kind, place)
    # The cap just under the next point is the one that reveals whatever lies between the two.
    cap = take(second, row) + _within(take(width, row), _OVERSHOOT * offset)

    tightest = second[-1]
    beyond = (kind > 1 - _BEYOND_SHARE) & (tightest > lowest)
    depth = jnp.maximum(_OVERSHOOT * offset - (_OVERSHOOT - 1), 0) ** 2
    cap = jnp.where(beyond, tightest - 1 - _within(tightest - lowest, depth), cap)
    cap = jnp.where(front.size > 0, cap, lowest + _within(highest - lowest + 1, offset**_BLIND_SKEW))
    gap = jnp.where(beyond | (front.size == 0), jnp.inf, take(gap, row))
    return jnp.where(kind < _LOOSEST_SHARE, ladder.loosest, cap), gap


def _stretches(front: Front, ladder: Ladder) -> tuple[Array, Array]:
    """For each of the front's K rows: how many caps it is the best point under, and its gap to the bound midway."""
    first, second = front.scores[:, 0].astype(jnp.float32), front.scores[:, 1]
    width = jnp.concatenate([jnp.maximum(ladder.caps[-1], second[:1]) + 1, second[:-1]]) - second
    # The bound is convex in the cap, so it is the highest of the rungs' tangents.
    distance = ((second + width // 2)[None] - ladder.caps[:, None]).astype(jnp.float32)
    return width, jnp.maximum(first - (ladder.bounds[:, None] - ladder.slopes[:, None] * distance).max(axis=0), 0)


def _draw_rows(front: Front, width: Array, gap: Array, kind: Array, place: Array) -> Array:
    """(K,) stretches and two (P,) uniform draws -> (P,) rows of the front: the first, any evenly, or by area."""
    area = jnp.cumsum(width.astype(jnp.float32) * (gap + _LEAST_GAP))
    evenly = (place * front.size.astype(jnp.float32)).astype(jnp.int32)
    row = jnp.where(kind < _LOOSEST_SHARE + _EVEN_SHARE, evenly, count_above(-area, -place * area[-1]))
    return jnp.where(kind < _LOOSEST_SHARE, 0, jnp.clip(row, 0, jnp.maximum(front.size - 1, 0)))


def _within(width: Array, share: Array) -> Array:
    """That share of a whole `width`, as a whole number below it."""
    whole = (share * width.astype(jnp.float32)).astype(width.dtype)
    return jnp.clip(whole, 0, jnp.maximum(width - 1, 0))
