"""PAES's decision, with a small archive for each member and an adaptive grid that says how crowded a region is."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ...kernels import mixtures, selection
from ...kernels.arrays import columns


class Archives(NamedTuple):
    scores: Array  # (P, k, A)
    held: Array  # (P, A) the places in use


def crowds(archives: Archives, visitors: Array, divisions: int) -> Array:
    """(P, k, v) scores -> (P, A + v) how many archived points share the cell of each archived point and visitor.

    The grid spans the archive and the visitors, so it follows the front as that moves.
    """
    scores = jnp.concatenate([archives.scores, visitors], axis=2)
    present = jnp.pad(archives.held, ((0, 0), (0, visitors.shape[2])), constant_values=True)
    scores = jnp.where(present[:, None], scores, scores[:, :, -1:])
    above = (scores - scores.min(axis=2, keepdims=True)).astype(jnp.float32)
    span = above.max(axis=2, keepdims=True)
    cell = jnp.floor(above * divisions / jnp.where(span > 0, span, 1))
    # XLA divides by multiplying, which can leave a point on a grid line just short of it.
    cell = jnp.minimum(cell + (above * divisions >= (cell + 1) * span), divisions - 1)
    shared = (cell[:, :, :, None] == cell[:, :, None, : archives.held.shape[1]]).all(axis=1)
    return (shared & archives.held[:, None]).sum(axis=2, dtype=jnp.int32)


def judge(
    archives: Archives, current: Array, candidate: Array, divisions: int, mixing: Array | None, bits: Array
) -> tuple[Archives, Array]:
    """(P, k) scores -> the archives after the candidate's offer, and (P,) whether it becomes the current solution."""
    theirs, ours, held = archives.scores.transpose(1, 0, 2), candidate.T[:, :, None], archives.held
    covered, covers = (held & mixtures.no_worse(mixing, *pair) for pair in ((theirs, ours), (ours, theirs)))
    discarded = mixtures.dominates(mixing, current.T, candidate.T) | (covered & ~covers).any(axis=1)
    superior = mixtures.dominates(mixing, candidate.T, current.T)
    kept = held & ~(covers & ~covered)
    crowd = crowds(Archives(archives.scores, kept), jnp.stack([current, candidate], axis=2), divisions)
    archived, around_current, around_candidate = crowd[:, :-2], crowd[:, -2], crowd[:, -1]

    full, densest = kept.all(axis=1), archived.max(axis=1)
    enters = ~discarded & ~covered.any(axis=1) & (~full | superior | (around_candidate < densest))
    vacated = jnp.where(full[:, None], archived == densest[:, None], ~kept)
    place = enters[:, None] & (columns(*held.shape) == selection.roulette(vacated.astype(jnp.float32), bits)[:, None])
    scores = jnp.where(place[:, None], candidate[:, :, None], archives.scores)
    accept = ~discarded & (superior | (around_candidate <= around_current))
    return Archives(scores, jnp.where(enters[:, None], kept | place, held)), accept
