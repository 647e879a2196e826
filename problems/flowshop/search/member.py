"""What one member of the search holds."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from eojax.algorithms.guided.finds import Finds

from .moves import Heads

REMOVALS = (2, 6)  # least and most: fewer are put straight back, and more lose too much of the order


class Episode(NamedTuple):
    """What stays the same from one launch to the next."""

    weights: Any  # (k,) energy per count of each score
    corner: Any  # (k,) scores past which the energy is steeper
    steepness: Any  # () the extra slope there, as a share of the weight
    noise: Any  # () the temperature of a step's choice among its moves, in energy
    cooling: Any  # () the change in its logarithm at each step
    swap_share: Any  # () of steps
    patience: Any  # () steps without a gain, after which the order is destroyed and rebuilt
    removals: Any  # () jobs that are then taken out
    temperature: Any  # () at which a rebuilt order is accepted, in energy

    def energy(self, scores: Array) -> Array:
        """(k, ...) scores -> (...)"""
        above = [(scores[at] - self.corner[at]).astype(float) for at in range(len(scores))]
        terms = [self.weights[at] * (each + self.steepness * jnp.maximum(each, 0)) for at, each in enumerate(above)]
        return sum(terms[1:], terms[0])


class Schedule(NamedTuple):
    order: Any  # (n,) int32; jobs that wait to be put back stand at its end
    scores: Any  # (k,) int64


class Walk(NamedTuple):
    """What a step changes. The *anchor* is the last local optimum that the member accepted."""

    now: Schedule
    anchor: Schedule
    heads: Heads  # of the present order
    waiting: Any  # () jobs to put back
    quiet: Any  # () steps since the last gain
    age: Any  # () steps into the episode
    finds: Finds


class Member(NamedTuple):
    episode: Episode
    walk: Walk
