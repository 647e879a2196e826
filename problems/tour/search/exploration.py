"""The second part of an episode: Pareto local search, which looks beside each tour of the front for new points."""

import numpy as np
from jax import Array, lax

from eojax.algorithms.guided.finds import Finds, covering_row, has_found, with_find
from eojax.kernels.loops import get, put
from eojax.problem import Front

from .exchanges import Scope, best_exchange
from .member import Episode, Walk
from .moves import Move, Position, position_of, scores_after, tour_after


def explore(scope: Scope, episode: Episode, front: Front, walk: Walk, bits: Array) -> Walk:
    """One step: examine one place of the tour. After the last place comes another tour."""
    loops, size = scope.loops, scope.legs.size
    place = lax.rem(walk.age - episode.turning_age, size)

    def next_tour(now: tuple[Position, Array, Array]) -> tuple[Position, Array, Array]:
        """One of the member's own finds, if any is left."""
        (position, explored, done), finds = now, walk.finds
        slot = loops.first(0, len(explored), lambda slot: get(finds.energies, slot) != get(explored, slot))
        own, row = slot < len(explored), get(episode.rows, lax.rem(done, np.int32(len(episode.rows))))
        tour = lax.select(own, get(finds.values, slot), get(front.solutions, row).astype(finds.values.dtype))
        scores = lax.select(own, get(finds.scores, slot), get(front.scores, row))
        position = position_of(loops, scope.legs, not len(position.returns), tour, scores)
        return position, put(explored, slot, get(finds.energies, slot)), done + ~own

    position, explored, done = loops.when(place == 0, next_tour, (walk.position, walk.explored, walk.rows_done))

    def is_new(asked: Array, move: Move) -> Array:
        def looked_up(_: Array) -> Array:
            scores = scores_after(scope.legs, position, move)
            beyond = covering_row(loops, front, scores, walk.finds.rival) < 0
            return loops.when(beyond, lambda _: ~has_found(loops, walk.finds, scores), beyond)

        return loops.when(asked, looked_up, asked)

    loss, move = best_exchange(scope, position, place, bits & 1 > 0, episode.margin, is_new)

    def kept(finds: Finds) -> Finds:
        scores = scores_after(scope.legs, position, move)
        return with_find(loops, finds, lambda: tour_after(position.tour, move, size), scores, scope.energy(scores))

    finds = loops.when(loss < 0, kept, walk.finds)
    return walk._replace(position=position, explored=explored, rows_done=done, finds=finds)
