"""A tour's `LoopGuide`."""

from collections.abc import Callable
from typing import NamedTuple

from jax import Array

from eojax.algorithms.guided.pace import Pace, period_of
from eojax.algorithms.guided.protocols import Tuning
from eojax.kernels.loops import Loops
from eojax.problem import Front
from eojax.spread import long_front_capacity

from .descent import descend
from .episodes import launch
from .exchanges import Scope
from .exploration import explore
from .member import Episode, Member, Walk
from .moves import Legs
from .nearest import Nearest

_STEPS_PER_PLACE = 24  # between exchanges, roughly. Short episodes cover more weightings, and pass gains on sooner
_MEMBERS = 8  # on each core: enough to dwarf the host's merge
_LEAST_ROWS = 1024  # a front has about a third as many points as there are legs, but a small one may have more


def tour_pace(size: int, objectives: int) -> Pace:
    """With two objectives, members see the whole front, since exploring must know each of its points."""
    rows = min(max(size**2, _LEAST_ROWS), long_front_capacity(size)) if objectives == 2 else None
    return Pace(period_of(_STEPS_PER_PLACE * size), _MEMBERS, rows)


class TourGuide(NamedTuple):
    legs: Legs
    nearest: Nearest
    symmetric: bool

    def launch(self, loops: Loops, front: Front, tuning: Tuning, bits: Array) -> Member:
        return launch(loops, self.legs, self.nearest, self.symmetric, front, tuning, bits)

    def stepper(self, loops: Loops, episode: Episode, front: Front, widths: Array) -> Callable[[Walk, Array], Walk]:
        scope = Scope(loops, self.legs, episode.weights, episode.lists, episode.reverses)

        def step(walk: Walk, bits: Array) -> Walk:
            early = walk.age < episode.turning_age
            walk = loops.when(early, lambda now: descend(scope, episode, front, widths, now, bits), walk)
            if len(episode.weights) > 1:
                narrow = scope._replace(lists=episode.used)
                walk = loops.when(~early, lambda now: explore(narrow, episode, front, now, bits), walk)
            return walk._replace(age=walk.age + 1)

        return step

    def present(self, walk: Walk) -> Array:
        return walk.position.tour

    def solution(self, values: Array) -> Array:
        return values
