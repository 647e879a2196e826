"""One member's step: judge where it stands, then make one change or take one back."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ....kernels import draws
from ....kernels.loops import Loops, get, put
from ....problem import Front
from ..finds import noted
from .changes import Change, broken_row, changed, no_change
from .choosing import Scope, best_anywhere, best_repair
from .member import Episode, Walk
from .tables import Tables

_MOST_GROWTH = 1e6  # times a row's first penalty: past this the row outweighs everything already
_LEAST_EASE = 1e-200  # so that a row's growth, which is kept divided by it, stays finite


def step(scope: Scope, front: Front, widths: Array, walk: Walk, bits: Array) -> Walk:
    """`widths` holds equally likely numbers of columns to examine when leaving the anchor."""
    loops, tables, episode = scope.loops, scope.tables, scope.episode
    row = broken_row(loops, tables, walk.position.broken, bits)
    feasible = row == tables.blank_row
    walk = loops.when(feasible & ~walk.returning, lambda now: _judged(loops, episode, front, now, bits), walk)
    walk = _penalised(episode, walk, row)
    returning = (walk.returning | (walk.depth >= episode.temperament.leash)) & (walk.depth > 0)
    leaving = feasible & (walk.depth == 0)
    width = lax.select(
        leaving, get(widths, draws.within(draws.stream(bits, 1), len(widths))), episode.temperament.search_width
    )

    def way_back() -> Change:
        column = get(walk.trail_columns, walk.depth - 1)
        left = get(walk.position.held, get(tables.choice, column))
        return no_change(tables)._replace(column=column, amount=get(walk.trail_amounts, walk.depth - 1), left=left)

    ways = (
        lambda: best_repair(scope, walk, row, draws.stream(bits, 2)),
        lambda: best_anywhere(scope, walk, width, draws.stream(bits, 2)),
        way_back,
    )
    change = loops.one_of(lax.select(returning, np.int32(2), feasible.astype(np.int32)), ways)
    return _recorded(tables, episode, walk._replace(returning=returning), change, leaving, bits)._replace(
        position=changed(loops, tables, walk.position, change)
    )


def _judged(loops: Loops, episode: Episode, front: Front, walk: Walk, bits: Array) -> Walk:
    """A feasible solution is offered to the front, and becomes the anchor if it passes Metropolis's test."""

    def energy_of(scores: Array) -> Array:
        above = (scores - episode.corner).astype(float)
        return (episode.weights * (above + episode.steepness * jnp.maximum(above, 0))).sum()

    temperament, position = episode.temperament, walk.position
    energy, temperature = energy_of(position.scores), temperament.temperature * jnp.exp(temperament.cooling * walk.age)
    accepted = energy <= walk.anchor - temperature * jnp.log(draws.uniform(draws.stream(bits, 0)))
    return walk._replace(
        finds=noted(loops, walk.finds, front, position.values, position.scores, energy),
        anchor=lax.select(accepted, energy, walk.anchor),
        depth=walk.depth * ~accepted,
        ease=jnp.maximum(walk.ease * (1 - temperament.fall), _LEAST_EASE),
    )


def _penalised(episode: Episode, walk: Walk, row: Array) -> Walk:
    """The chosen row's penalty grows, except on the way back."""
    first, growth = get(episode.penalties, row) / walk.ease, get(walk.growth, row)
    grown = growth + (first + growth) * episode.temperament.rise * ~walk.returning
    return walk._replace(growth=put(walk.growth, row, jnp.minimum(grown, _MOST_GROWTH * first)))


def _recorded(tables: Tables, episode: Episode, walk: Walk, change: Change, leaving: Array, bits: Array) -> Walk:
    """The change joins the trail and is barred from being taken back; or on the way back, it leaves the trail."""
    blank, plain = np.int32(tables.blank_column), change.left == tables.blank_column
    undoing = lax.select(plain, change.column, change.left)
    until = walk.age + 1 + draws.within(draws.stream(bits, 3), episode.temperament.tenure)
    barred_until = put(walk.barred_until, lax.select(walk.returning, blank, undoing), until)
    barred_until = put(barred_until, lax.select(leaving, change.column, blank), until)
    depth = walk.depth + lax.select(walk.returning, np.int32(-1), jnp.isfinite(walk.anchor).astype(np.int32))
    return walk._replace(
        barred_until=barred_until,
        trail_columns=put(walk.trail_columns, walk.depth, undoing),
        trail_amounts=put(walk.trail_amounts, walk.depth, lax.select(plain, -change.amount, change.amount)),
        depth=depth,
        returning=walk.returning & (depth > 0),
        age=walk.age + 1,
    )
