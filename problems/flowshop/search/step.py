"""One member's step: move one job, or put back one that was taken out."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.algorithms.guided.finds import noted
from eojax.algorithms.guided.loop_eo import SAMPLE
from eojax.kernels import draws
from eojax.kernels.loops import MOST_FIXED, get
from eojax.problem import Front

from .member import REMOVALS, Episode, Schedule, Walk
from .moves import LANES, Move, Scope, block_scores, extended, idle_time, moved

_FAR_SHARE = 0.3  # of steps aim their block anywhere, and the rest round the job, where most good moves are
# Scanning every position for every job takes the cube of the jobs, so a long order would never be finished. Past this
# much work in vector operations, some tenths of a second, its first building looks only near its end.
_MOST_BUILDING_WORK = 2**25

Choice = tuple[Array, Array, Array]  # a noisy energy, a target, and the (k,) scores there


def step(scope: Scope, episode: Episode, front: Front, widths: Array, walk: Walk, bits: Array) -> Walk:
    """`widths` holds equally likely numbers of jobs, of which the one with most regret is taken out first."""
    loops, size = scope.loops, scope.size
    walk = loops.when(walk.quiet >= episode.patience, lambda now: _destroyed(scope, episode, widths, now, bits), walk)
    (order, before), rebuilding, waiting = walk.now, walk.waiting > 0, jnp.maximum(walk.waiting - 1, 0)
    length = size - waiting
    source = lax.select(rebuilding, length - 1, lax.rem(walk.age, size))
    swaps = ~rebuilding & (draws.uniform(draws.stream(bits, 2)) < episode.swap_share) & (source < size - 1)
    blocks = (length + LANES - 1) // LANES
    skipped = (walk.age < size) * jnp.maximum(blocks - _building_blocks(scope), 0)
    begin = lax.select(rebuilding, skipped * LANES, _aim(source, swaps, size, bits) - LANES // 2)
    noise = episode.noise * jnp.exp(episode.cooling * walk.age)

    def noisy(scores: Array, bits: Array) -> Array:
        """The least of these is a draw from Boltzmann's distribution."""
        return episode.energy(scores) + noise * jnp.log(-jnp.log(draws.uniform(bits)))

    def first_target(block: Array) -> Array:
        return jnp.maximum(jnp.minimum(begin + block * LANES, length - LANES), swaps * (source + 1))

    scans = lax.select(rebuilding, blocks - skipped, np.int32(1))
    heads = extended(scope, walk.heads, order, jnp.minimum(source, first_target(scans - 1)))

    def scan(block: Array) -> Choice:
        first = first_target(block)
        targets = first + np.arange(LANES, dtype=np.int32)
        scores = block_scores(scope, heads, order, Move(source, first, swaps), length)
        keys = noisy(scores, draws.fan_out(draws.at_iteration(bits, block), LANES))
        keys = jnp.where((targets < length) & (rebuilding | (targets != source)), keys, np.inf)
        key, lane = loops.best(0, LANES, lambda lane: (get(keys, lane), lane), (jnp.float64(np.inf), jnp.int32(0)))
        return key, first + lane, get(scores.T, lane)

    staying = lax.select(rebuilding, np.float64(np.inf), noisy(before, draws.stream(bits, 5))), source, before
    # Most steps need one block. Scanning them all takes the square of the jobs, which is too much for a long order.
    most_scans = -(-len(order) // LANES) if len(order) <= MOST_FIXED else None
    _, target, scores = loops.best(0, scans, scan, staying, most=most_scans)
    order = loops.when(source != target, lambda order: moved(order, Move(source, target, swaps)), order)
    unchanged = lax.select(source == target, size, jnp.minimum(source, target))
    energy, is_new = episode.energy(scores), (waiting == 0) & (rebuilding | (scores != before).any())
    return walk._replace(
        now=Schedule(order, scores),
        heads=heads._replace(known=jnp.minimum(heads.known, unchanged)),
        waiting=waiting,
        quiet=lax.select(rebuilding | (energy < episode.energy(before)), np.int32(0), walk.quiet + 1),
        age=walk.age + 1,
        finds=loops.when(is_new, lambda finds: noted(loops, finds, front, order, scores, energy), walk.finds),
    )


def _building_blocks(scope: Scope) -> int:
    """How many a job is tried in, while an order is built from nothing. A scan covers half of them, on average.

    Such a step is never much quicker than a usual one, as a run judges how many steps it has time for by the last ones.
    """
    times = scope.tables.times
    return math.isqrt(max(_MOST_BUILDING_WORK // (times.size * LANES // 2), len(times) // LANES))


def _aim(source: Array, swaps: Array, size: Array, bits: Array) -> Array:
    """The position in the middle of a step's block."""
    reach = lax.select(draws.uniform(draws.stream(bits, 4)) < _FAR_SHARE, size, np.int32(LANES // 2 - 1))
    low = lax.select(swaps, source + 1, jnp.maximum(source - reach, 0))
    return low + draws.within(draws.stream(bits, 3), jnp.minimum(source + reach + 1, size) - low)


def _destroyed(scope: Scope, episode: Episode, widths: Array, walk: Walk, bits: Array) -> Walk:
    """A local optimum becomes the anchor if it passes Metropolis's test. Some jobs then leave the anchor's order."""
    loops, size = scope.loops, scope.size
    allowed = episode.energy(walk.anchor.scores) - episode.temperature * jnp.log(draws.uniform(draws.stream(bits, 0)))
    accepted = episode.energy(walk.now.scores) <= allowed
    anchor = jax.tree.map(lambda new, old: lax.select(accepted, new, old), walk.now, walk.anchor)
    heads = extended(scope, walk.heads._replace(known=walk.heads.known * accepted), anchor.order, size)

    def drawn(purpose: int, turn: Array, count: Array | int) -> Array:
        return draws.within(draws.at_iteration(draws.stream(bits, purpose), turn), count)

    def regret(turn: Array) -> tuple[Array, Array]:
        position = drawn(6, turn, size)
        return -idle_time(scope, heads, anchor.order, position), position

    width = get(widths, draws.within(draws.stream(bits, 1), len(widths)))
    worst = loops.best(0, width, regret, (jnp.float64(np.inf), jnp.int32(0)), most=SAMPLE)[1]

    def remove(turn: Array, order: Array) -> Array:
        return moved(order, Move(lax.select(turn == 0, worst, drawn(7, turn, size - turn)), size - 1 - turn, np.False_))

    return walk._replace(
        now=anchor._replace(order=loops.fold(0, episode.removals, remove, anchor.order, most=REMOVALS[1])),
        anchor=anchor,
        heads=heads._replace(known=jnp.int32(0)),
        waiting=episode.removals,
    )
