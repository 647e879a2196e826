"""A chain of exchanges that reverse nothing, for costs that differ much in each direction.

One exchange seldom gains there, because the leg that closes the tour is dear. So each link drops that leg again.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from eojax.kernels import draws
from eojax.kernels.loops import get

from .exchanges import Scope
from .moves import TRADED, Move, Position, leg, moved, scores_after, wrapped

MOST_LINKS = 50  # longer chains are slower, and reach a random matrix's optimum no more often


class _Chain(NamedTuple):
    position: Position
    place: Any  # () that the closing leg enters
    barred: Any  # () the place before it until the last link, which must not be undone
    links: Any  # () made so far
    goes_on: Any  # ()


def chained(scope: Scope, position: Position, place: Array, temperature: Array, bits: Array) -> Position:
    """The tour after a chain that first drops the leg into the place. It ends early at a tour of less energy.

    Each option has up to `temperature` added at random, so that chains from one tour differ.
    """
    loops, size, width = scope.loops, scope.legs.size, scope.lists.places.shape[1]
    places, energies = (part.ravel() for part in scope.lists)
    last, goal = get(position.tour, wrapped(get(position.stops, place) - 1, size)), scope.energy(position.scores)

    def entering(place: Array) -> Array:
        """Where the list of the legs into the place begins."""
        return (len(position.tour) + place) * width

    def energy(one: Array, other: Array) -> Array:
        return scope.energy(leg(scope.legs, one, other))

    def link(chain: _Chain) -> _Chain:
        tour, stops, scores, _ = chain.position
        start, noise = get(stops, chain.place), draws.at_iteration(bits, chain.links)
        lead = scope.energy(scores) - energy(last, chain.place) - goal
        none = (jnp.float64(np.inf), jnp.int32(0), jnp.int32(0))

        def cut_after(entry: Array) -> tuple[Array, Array, Array]:
            """For a listed leg: the offset and the place after its start, and what it adds less the leg it replaces."""
            one = get(places, entry)
            offset = wrapped(get(stops, one) - start, size) + 1
            other = get(tour, wrapped(start + offset, size))
            return offset, other, get(energies, entry) - energy(one, other)

        def first_leg(entry: Array) -> tuple:
            end, after, first_loss = cut_after(entry)

            def second_leg(other_entry: Array) -> tuple:
                middle, loose, second_loss = cut_after(other_entry)
                loss = lead + first_loss + second_loss
                closed = loss + energy(last, loose)
                jitter = draws.uniform(draws.at_iteration(noise, entry * width + other_entry)) * temperature
                hoped = loss + get(energies, entering(loose)) + jitter  # if the best leg could close it
                key = lax.select(closed < 0, closed, lax.select(hoped < 0, 1 / (1 - hoped), 1 + hoped))  # gains first
                return lax.select(middle < end, key, none[0]), middle, end

            allowed = (end < size) & (get(places, entry) != chain.barred)
            return loops.best(entering(after), entering(after) + width * allowed, second_leg, none, most=width)

        key, middle, end = loops.best(entering(chain.place), entering(chain.place + 1), first_leg, none, most=width)

        def made(now: _Chain) -> _Chain:
            move = Move(start, middle, end, np.int32(TRADED))
            loose, before = (get(now.position.tour, wrapped(start + middle - back, size)) for back in (0, 1))
            after = moved(loops, scope.legs, now.position, move, scores_after(scope.legs, now.position, move))
            return _Chain(after, loose, before, now.links, scope.energy(after.scores) >= goal)

        return loops.when(key < np.inf, made, chain._replace(goes_on=key < np.inf))._replace(links=chain.links + 1)

    chain = _Chain(position, place, last, np.int32(0), np.True_)
    return loops.repeat(lambda now: (now.links < MOST_LINKS) & now.goes_on, link, chain, most=MOST_LINKS).position
