"""The first part of an episode: lower the energy by exchanges, and leave each local optimum by a kick."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.algorithms.guided.finds import noted
from eojax.algorithms.guided.loop_eo import SAMPLE
from eojax.kernels import draws
from eojax.kernels.loops import get, put
from eojax.problem import Front

from .chain import chained
from .exchanges import Scope, best_exchange
from .member import ASLEEP, Agenda, Episode, Walk
from .moves import TRADED, Move, Position, end_places, leg, moved, scores_after, wrapped

_ROUNDING = 1e-12  # relative, and far above that of a float64 sum
_CHAIN_SHARE = 0.5  # of kicks are chains, where reversals seldom pay; more would slow the rest of a front
_KICK_MOVES = 2  # a double bridge is two exchanges
_HOPS = 8  # from neighbour to neighbour, between a kick's cuts; with fewer, most kicks are undone


def descend(scope: Scope, episode: Episode, front: Front, widths: Array, walk: Walk, bits: Array) -> Walk:
    """One step: examine the next place on the agenda, or if there is none, kick."""
    loops, size = scope.loops, scope.legs.size
    settled, place = walk.agenda.top == size, walk.agenda.top

    def judged(now: tuple) -> tuple:
        position, anchor, finds = now
        energy = scope.energy(position.scores)
        finds = noted(loops, finds, front, position.tour, position.scores, energy)
        accepted = energy <= scope.energy(anchor.scores) - episode.temperature * jnp.log(draws.uniform(bits))
        anchor = Position(*(lax.select(accepted, new, old) for new, old in zip(position, anchor, strict=True)))
        return anchor, anchor, finds

    position, anchor, finds = loops.when(settled, judged, (walk.position, walk.anchor, walk.finds))

    def examined() -> tuple[Array, Move, Array]:
        def one_way(backward: Array) -> tuple[Array, Move]:
            return best_exchange(scope, position, place, backward > 0, jnp.float64(0))

        key, move = loops.best(0, 2, one_way, (jnp.int64(0), Move(*[np.int32(0)] * 4)))

        def gains(_: Array) -> Array:
            """A gain that was only a rounding error could be made over and over."""
            change = scores_after(scope.legs, position, move) - position.scores
            return scope.energy(change) < -_ROUNDING * scope.energy(jnp.abs(change))

        return loops.when(key < 0, gains, key < 0).astype(np.int32), move, move.end

    count, move, further = loops.one_of(settled, (examined, lambda: _kick(scope, position, widths, bits)))
    if len(position.returns):
        chains = settled & ~episode.reverses & (draws.uniform(draws.stream(bits, 3)) < _CHAIN_SHARE)
        count, first, noise = count * ~chains, get(position.tour, move.start), draws.stream(bits, 4)
        position = loops.when(chains, lambda now: chained(scope, now, first, episode.temperature, noise), position)
    top = lax.select(settled, place, get(walk.agenda.below, place))
    agenda = Agenda(put(walk.agenda.below, place, ASLEEP + 0 * top), top)  # the write follows the read: no copy

    def make(turn: Array, now: tuple[Position, Agenda]) -> tuple[Position, Agenda]:
        middle, end = lax.select(turn > 0, move.end, move.middle), lax.select(turn > 0, further, move.end)
        made = move._replace(middle=middle, end=end)
        scores, ends = scores_after(scope.legs, now[0], made), jnp.stack(end_places(now[0].tour, made, size))
        woken = loops.fold(0, len(ends), lambda at, agenda: _with_place(agenda, get(ends, at)), now[1])
        return moved(loops, scope.legs, now[0], made, scores), woken

    position, agenda = loops.fold(0, count, make, (position, agenda), most=_KICK_MOVES)
    return walk._replace(position=position, anchor=anchor, agenda=agenda, finds=finds)


def _with_place(agenda: Agenda, place: Array) -> Agenda:
    below = get(agenda.below, place)
    asleep = below == ASLEEP
    return Agenda(
        put(agenda.below, place, lax.select(asleep, agenda.top, below)), lax.select(asleep, place, agenda.top)
    )


def _kick(scope: Scope, position: Position, widths: Array, bits: Array) -> tuple[Array, Move, Array]:
    """A double bridge at a leg of high regret: how many moves it is, the first, and where the second ends.

    It puts three stretches in the reverse order, which no one exchange can undo.
    """
    loops, lists, size = scope.loops, scope.lists, scope.legs.size

    def regret(turn: Array) -> tuple[Array, Array]:
        stop = draws.within(draws.at_iteration(draws.stream(bits, 1), turn), size)
        one, other = get(position.tour, wrapped(stop - 1, size)), get(position.tour, stop)
        return get(lists.energies, one)[0] - scope.energy(leg(scope.legs, one, other)), stop

    width = get(widths, draws.within(draws.stream(bits, 0), len(widths)))
    start = loops.best(0, width, regret, (jnp.float64(np.inf), jnp.int32(0)), most=SAMPLE)[1]

    def hop(turn: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
        rank = draws.within(draws.at_iteration(draws.stream(bits, 2), turn), lists.places.shape[1])
        place = get(lists.places.ravel(), now[0] * lists.places.shape[1] + rank)
        return place, put(now[1], lax.div(turn, np.int32(_HOPS)), wrapped(get(position.stops, place) - start, size))

    cuts = loops.fold(0, 3 * _HOPS, hop, (get(position.tour, start), jnp.zeros(3, np.int32)))[1]
    first = jnp.clip(cuts.min(), 1, jnp.maximum(size - 3, 1))
    second = jnp.clip(cuts.sum(dtype=np.int32) - cuts.min() - cuts.max(), first + 1, jnp.maximum(size - 2, 2))
    third = jnp.clip(cuts.max(), second + 1, size - 1)
    return jnp.minimum(size - 2, _KICK_MOVES), Move(start, first, second, np.int32(TRADED)), third
