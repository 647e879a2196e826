"""The default algorithm. docs/methods/guided-eo.md gives the method."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...encodings.integer import Integer
from ...encodings.parts import Parts
from ...encodings.subset import Subset
from ...kernels import draws, selection
from ...kernels.arrays import where_members
from ...kernels.points import empty_front
from ...problem import Front, Points, Problem, overrides
from ..base import Algorithm, Info, State
from ..frugal.frugal_eo import FrugalEO
from .delta_neighbourhood import DeltaNeighbourhood
from .guided_settings import GuidedSettings
from .loop_eo import LoopEO
from .protocols import Guide, LoopProblem
from .row_neighbourhood import RowNeighbourhood
from .sampled_neighbourhood import SampledNeighbourhood
from .weighted_guide import WeightedGuide

Method = TypeVar("Method", bound=Callable)

_PERIOD = 512  # steps between exchanges: enough to dwarf the host's merge, and still many exchanges a second
_SAMPLED_PERIOD = 128  # fewer, as each step makes full evaluations
_SAMPLED_POPULATION_DIVISOR = 4  # for the same reason: a full population would give each member too few steps
_SAMPLED_HEAT = 0.3  # the best of a few random changes loses far more than the best of all
_EARLY_EPISODES = 4  # an episode lasts at most the run so far over this, so a brief run still covers the whole front
_SHORTEST_EPISODE = 0.5  # of the mean; the longest is as far above it, so that members do not all restart together
_OWN_PARTS = (
    *("guide", "tally_after_move", "after_swap", "move_outcomes", "swap_outcomes"),
    *("value_scores", "component_scores"),
)


class Shared(NamedTuple):
    guide: Guide
    law: Array


class Members(NamedTuple):
    seed: Array  # (P,) uint32
    guided: Any  # the guide's own part of each member
    age: Array  # (P,) steps into the episode
    lifetime: Array  # (P,) steps in the episode
    best: Points  # since the last exchange
    merit: Array  # (P,) of `best`


def _or_in_loops(method: Method) -> Method:
    """For callers that run the parts of `GuidedEO` themselves: a `LoopProblem` goes to `LoopEO`'s part of that name."""

    @functools.wraps(method)
    def handed_over(self: "GuidedEO", problem: Problem, *more: Any, **named: Any) -> Any:
        if isinstance(problem, LoopProblem):
            return getattr(self._loop_form(), method.__name__)(problem, *more, **named)
        return method(self, problem, *more, **named)

    return cast(Method, handed_over)


@dataclasses.dataclass(frozen=True, kw_only=True)
class GuidedEO(GuidedSettings):
    """Extremal optimisation steered by prices, with each member aimed at its own part of the front.

    Examples:
        >>> eojax.solve(eojax.load("gap-demo"), eojax.GuidedEO(tau=1.6), iterations=600).settings["tau"]
        1.6
    """

    def _loop_form(self) -> LoopEO:
        """The settings are not checked again, as they may be traced."""
        form = object.__new__(LoopEO)
        vars(form).update(vars(self))
        return form

    @_or_in_loops
    def obstacle(self, problem: Problem) -> str | None:
        is_sampled = not problem.black_box and not overrides(problem, *_OWN_PARTS)
        if is_sampled and isinstance(problem.encoding, Integer | Parts | Subset) and problem.encoding.dtype.kind != "f":
            return None  # random changes need no list of values
        return super().obstacle(problem)

    @_or_in_loops
    def init(self, problem: Problem, key: Array) -> State:
        return super().init(problem, key)

    @_or_in_loops
    def suited_to(self, problem: Problem, devices: int) -> Algorithm:
        """Hands over what it cannot solve, unless that would drop settings."""
        if self.obstacle(problem) and self == GuidedEO(population=self.population, prove=self.prove):
            return FrugalEO(population=self.population, prove=self.prove).suited_to(problem, devices)
        suited = super().suited_to(problem, devices)
        if self.population or overrides(problem, *_OWN_PARTS):
            return suited
        return suited.replace(population=suited.population_size() // _SAMPLED_POPULATION_DIVISOR)

    @_or_in_loops
    def exchange_period(self, problem: Problem) -> int:
        return _PERIOD if overrides(problem, *_OWN_PARTS) else _SAMPLED_PERIOD

    def scan_size(self, problem: Problem, shared: Shared) -> int:
        return shared.guide.neighbours

    def prepare(self, problem: Problem, key: Array) -> Shared:
        if overrides(problem, *_OWN_PARTS):
            guide = problem.guide() or WeightedGuide(DeltaNeighbourhood.of(problem))
        else:
            sampled = RowNeighbourhood if _has_rows(problem) else SampledNeighbourhood
            guide = WeightedGuide(sampled.of(problem), np.float32(_SAMPLED_HEAT))
        return Shared(guide, selection.rank_law(self.tau, _real_components(guide)))

    def completed_on_host(self, problem: Problem, shared: Any) -> Any:
        """A problem whose `guide` gives blanks, to spare the compiler, fills them in `completed_guide`."""
        complete = getattr(problem, "completed_guide", None)
        return shared if complete is None else shared._replace(guide=complete(shared.guide))

    def guide(self, shared: Shared) -> Guide:
        return shared.guide

    def spawn(self, problem: Problem, shared: Shared, numbers: Array, seeds: Array, solutions: Array) -> Members:
        """Blank members whose episodes are over: the first exchange launches them, with no second program."""
        guided = jax.eval_shape(shared.guide.launch, empty_front(problem), seeds)
        guided, best = jax.tree.map(jnp.zeros_like, (guided, jax.eval_shape(shared.guide.points, guided)))
        zero = jnp.zeros(len(seeds), jnp.float32)
        return Members(seeds, guided, zero, zero, best, zero)

    @_or_in_loops
    def advance(self, problem: Problem, state: State) -> tuple[Members, Info]:
        members, (guide, law) = state.members, state.shared
        bits = draws.at_iteration(members.seed, state.iteration)
        regret = selection.float_levels(guide.regret(members.guided, draws.stream(bits, 0)))
        component = selection.select(law, regret, selection.FLOAT_LEVELS, draws.stream(bits, 1), _live(guide))
        change, loss = guide.propose(members.guided, component, draws.stream(bits, 5))
        accept = self._passes_metropolis(members, loss, bits)
        guided = guide.adapt(guide.apply(members.guided, change, accept), self.penalty_rise, self.penalty_fall)
        best, merit = _best_so_far(guide, guided, state.front, members)
        members = members._replace(guided=guided, age=members.age + 1, best=best, merit=merit)
        one = jnp.ones_like(members.seed)
        explored = guide.explored * (state.iteration % self.exchange_period(problem) == 0).astype(one.dtype)
        return members, Info(one, one + explored, non_finite=guide.non_finite(change))

    def _passes_metropolis(self, members: Members, loss: Array, bits: Array) -> Array:
        """(P,) whether each loss is accepted, at a temperature that falls through the member's episode."""
        temperature = self.temperature * self.cooling ** jnp.minimum(members.age / members.lifetime, 1)
        return loss <= -temperature * jnp.log(draws.uniform(draws.stream(bits, 2)))

    @_or_in_loops
    def harvest(self, problem: Problem, state: State) -> Points:
        best = state.members.best
        return best._replace(solutions=state.shared.guide.solutions(state.members.guided, best.solutions))

    @_or_in_loops
    def exchange(self, problem: Problem, state: State) -> State:
        members, guide = state.members, state.shared.guide
        bits = draws.at_iteration(members.seed, state.iteration)
        lifetime = self._draw_lifetimes(problem, state, bits)
        fresh = guide.launch(state.front, draws.stream(bits, 3)), jnp.zeros_like(lifetime), lifetime
        going_on = members.guided, members.age, members.lifetime
        guided, age, lifetime = where_members(members.age >= members.lifetime, fresh, going_on)
        guided, best = guide.explore(guided, state.front, draws.stream(bits, 6))
        merit = _merit(guide, guided, state.front, best)
        return state._replace(members=Members(members.seed, guided, age, lifetime, best, merit))

    def _draw_lifetimes(self, problem: Problem, state: State, bits: Array) -> Array:
        """(P,) float32 steps in a new episode. They are whole periods, since members restart only at an exchange."""
        usual, period = self.episode * _real_components(state.shared.guide), self.exchange_period(problem)
        mean = jnp.minimum(usual, state.iteration.astype(jnp.float32) / _EARLY_EPISODES)
        periods = jnp.round(mean * (_SHORTEST_EPISODE + draws.uniform(draws.stream(bits, 4))) / period)
        return (jnp.maximum(periods, 1) * period).astype(jnp.float32)


def _live(guide: Guide) -> Array | None:
    """A padded problem's guide may have `live`: the () int32 count of its first components, which alone are chosen."""
    return getattr(guide, "live", None)


def _real_components(guide: Guide) -> Array | int:
    return guide.components if (live := _live(guide)) is None else live


def _has_rows(problem: Problem) -> bool:
    solution = jax.ShapeDtypeStruct((problem.encoding.size,), problem.encoding.dtype)
    return jax.eval_shape(problem.evaluate_rows, solution) is not None


def _best_so_far(guide: Guide, guided: Any, front: Front, before: Members) -> tuple[Points, Array]:
    """Each member's point of most merit since the last exchange, and that (P,) merit."""
    points = guide.points(guided)
    merit = _merit(guide, guided, front, points)
    return where_members(merit > before.merit, (points, merit), (before.best, before.merit))


def _merit(guide: Guide, guided: Any, front: Front, points: Points) -> Array:
    """(P,) worth of points to the archive: their novelty, or if infeasible less than nothing."""
    novelty = jnp.maximum(guide.novelty(guided, front, points.scores), 0)
    return jnp.where(points.violation > 0, -points.violation.astype(jnp.float32), novelty)
