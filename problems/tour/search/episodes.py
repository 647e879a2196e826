"""Launching a member: its weighting, its lists of neighbours, and the tours that it starts from."""

from functools import partial

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.algorithms.guided.finds import no_finds
from eojax.algorithms.guided.guided_settings import GuidedSettings
from eojax.algorithms.guided.orders import shuffled
from eojax.algorithms.guided.protocols import Tuning
from eojax.algorithms.guided.weightings import Weighting, draw_weighting
from eojax.kernels import draws
from eojax.kernels.arrays import take
from eojax.kernels.loops import Loops, get
from eojax.problem import Front

from .lists import neighbour_lists
from .member import Agenda, Episode, Member, Walk
from .moves import Legs, position_of
from .nearest import Nearest

_END_SHARE = 0.1  # of episodes lower one score alone
_FRESH_SHARE = 0.3  # start from a random tour if there is one objective, as the front then has one tour
_GOOD_TOURS, _GOOD_REACH = 8, 0.05  # lend their legs, from this share of the front round the aim
_EXPLORED_NEAREST = 3  # priced neighbours that exploring may use besides
_DESCENDING_SHARE, _DESCENT = 0.8, 0.8  # of episodes descend, for this share of their steps
# These two are in typical differences between a place's best legs.
_TEMPERATURES = (0.05, 1.5)  # at the default setting
_MARGINS = (0.05, 0.6)  # a wider one costs far more, and finds few more points
_DEAR_RETURN = 2  # likewise: if a leg's way back costs this much more on average, reversals seldom pay
_LEAST_DIFFERENCE = 0.1  # in energy, where most legs tie
_SLOTS = 128  # for finds: exploring a young front fills as many
_ROWS = 128  # of the front, more than an episode has steps to explore
_NEVER = 2**31 - 1


def launch(
    loops: Loops, legs: Legs, nearest: Nearest, symmetric: bool, front: Front, tuning: Tuning, bits: Array
) -> Member:
    def chance(purpose: int) -> Array:
        return draws.uniform(draws.stream(bits, purpose))

    (room, _, objectives), size = legs.counts.shape, legs.size
    single, end_shares = objectives == 1, np.full(objectives, _END_SHARE / objectives)
    weighting = draw_weighting(front, nearest.units, end_shares, draws.stream(bits, 0))
    fresh = (front.size == 0) | (chance(1) < _FRESH_SHARE * single)
    starts = (
        lambda: get(front.solutions, weighting.energies.argmin()).astype(np.int32),
        lambda: shuffled(draws.stream(bits, 2), size, room),
    )
    tour = loops.one_of(fresh, starts)
    position = loops.whole(partial(position_of, loops, legs, symmetric))(tour, legs.scores(tour))

    rows = _rows_near(front, weighting, _GOOD_TOURS, _GOOD_REACH * front.size / _GOOD_TOURS)
    good = jnp.where(front.size > 0, take(front.solutions, rows), tour[None])
    closest = jnp.abs(nearest.shares - (weighting.weights * nearest.units)[None]).sum(axis=1).argmin()
    lists, used = neighbour_lists(legs, weighting.weights, get(nearest.places, closest), good, _EXPLORED_NEAREST)
    difference = _typical_difference(lists.energies, jnp.arange(len(lists.energies)) % room < size)
    heat = difference * tuning.temperature / GuidedSettings.temperature
    descent = (chance(3) < _DESCENDING_SHARE) * _DESCENT * tuning.lifetime
    episode = Episode(
        weights=weighting.weights,
        lists=lists,
        used=used,
        reverses=symmetric or (position.returns[-1] * weighting.weights).sum() < _DEAR_RETURN * difference * size,
        temperature=heat * draws.log_uniform(draws.stream(bits, 4), *_TEMPERATURES),
        margin=difference * draws.log_uniform(draws.stream(bits, 5), *_MARGINS),
        turning_age=jnp.where(fresh | single, _NEVER, jnp.minimum(descent, _NEVER)).astype(np.int32),
        rows=_rows_near(front, weighting, _ROWS, 1),
    )
    finds, zero = no_finds(tour, position.scores, 1 if single else _SLOTS), jnp.int32(0)
    agenda = Agenda(jnp.arange(1, room + 1, dtype=np.int32), zero)
    return Member(episode, Walk(position, position, agenda, finds.energies, zero, zero, finds))


def _typical_difference(energies: Array, counted: Array) -> Array:
    """Between a place's best leg and its third best. A geometric mean, so that a few huge costs count for little."""
    differences = energies[:, :3][:, -1] - energies[:, 0]
    logarithms = jnp.log(jnp.maximum(differences, _LEAST_DIFFERENCE).astype(np.float32))
    return jnp.exp(logarithms.mean(where=counted, dtype=float))


def _rows_near(front: Front, weighting: Weighting, count: int, spacing: Array | int) -> Array:
    """(count,) rows of the front, the nearest to the aim first. With two objectives they are that far apart."""
    last = jnp.maximum(front.size - 1, 0)
    if front.scores.shape[1] > 2:
        ranked = lax.top_k(-weighting.energies.astype(np.float32), min(count, len(front.scores)))[1]
        return take(ranked, jnp.arange(count, dtype=np.int32) % (last + 1))
    turns = np.arange(count)
    offsets = (np.where(turns % 2, -1 - turns // 2, turns // 2) * jnp.maximum(spacing, 1)).astype(np.int32)
    return jnp.abs(last - jnp.abs(last - jnp.abs(weighting.row + offsets))) % (last + 1)  # turned back at the ends
