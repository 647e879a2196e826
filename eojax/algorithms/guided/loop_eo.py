"""`guided-eo` for a problem with a `LoopGuide`: on a CPU, member after member takes a whole chunk of steps."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...compilation import on_cpu
from ...errors import InputError
from ...kernels import draws, selection
from ...kernels.loops import Loops, usual_loops
from ...kernels.points import empty_front, largest
from ...problem import Front, Points
from ..base import Info, State
from .finds import emptied
from .guided_settings import GuidedSettings
from .protocols import Tuning

_ACCELERATOR_FACTOR = 64  # a guess at how many more members fill one; it has not been measured
_EARLY_EPISODES = 8  # an episode lasts at most the run so far over this, so a brief run still covers the whole front
SAMPLE = 8  # random changes, of which tau-EO takes one by its rank
_PATIENCE = 0.8  # the chance that an episode goes on for another period, while nothing is feasible


class Shared(NamedTuple):
    prices: Any
    widths: Array  # equally likely numbers of changes, such that the best of them has tau-EO's rank in a full sample


class Members(NamedTuple):
    seed: Array  # (P,) uint32
    guided: Any  # the guide's own part of each member
    periods: Array  # (P,) left in the episode


@dataclasses.dataclass(frozen=True, kw_only=True)
class LoopEO(GuidedSettings):
    """What `GuidedEO` hands a `LoopProblem` to."""

    runs_chunks: ClassVar[bool] = True

    @property
    def loops(self) -> Loops:
        return usual_loops()

    def init(self, problem: Any, key: Array) -> State:
        if any(isinstance(array, jax.core.Tracer) for array in jax.tree.leaves(problem)):
            raise InputError(
                "the host finds this problem's prices: give init the problem itself, not a traced argument"
            )
        state = super().init(problem, key)
        shared = jax.tree.map(jnp.asarray, self.completed_on_host(problem, state.shared))
        over = state.members._replace(periods=0 * state.members.periods)
        return self.exchange(jax.tree.map(jnp.asarray, problem), state._replace(members=over, shared=shared))

    def obstacle(self, problem: Any) -> str | None:
        return None

    def suited_to(self, problem: Any, devices: int) -> "LoopEO":
        cores = max(devices, 2) if on_cpu() else devices * _ACCELERATOR_FACTOR
        return self.replace(population=self.population or problem.pace.members * cores)

    def exchange_period(self, problem: Any) -> int:
        return problem.pace.period

    def front_rows(self, problem: Any) -> int | None:
        return problem.pace.front_rows

    def scan_size(self, problem: Any, shared: Shared) -> int:
        return 0  # a step examines a varying number of neighbours, and counting them would slow it

    def prepare(self, problem: Any, key: Array) -> Shared:
        kept = selection.rank_law(self.tau, SAMPLE)[:, 1]
        return Shared(problem.guide(), 1 + (kept * (SAMPLE - 1)).astype(np.int32))

    def completed_on_host(self, problem: Any, shared: Shared) -> Shared:
        return shared._replace(prices=problem.prices())

    def guide(self, shared: Shared) -> Any:
        return shared.prices

    def _launch(self, problem: Any, shared: Shared, front: Front, iteration: Array, bits: Array) -> tuple[Any, Array]:
        """One member, and the periods in its episode."""
        period = self.exchange_period(problem)
        exchanges = iteration.astype(float) / period
        mean = jnp.clip(exchanges / _EARLY_EPISODES, 1, problem.pace.periods).astype(np.float32)
        length = self.episode / GuidedSettings.episode * mean * (0.5 + draws.uniform(draws.stream(bits, 4)))
        periods = jnp.maximum(jnp.round(length), 1).astype(np.int32)
        progress = periods.astype(float) * period, exchanges
        tuning = Tuning(self.temperature, self.cooling, self.penalty_rise, self.penalty_fall, *progress)
        return problem.loop_guide(shared.prices).launch(self.loops, front, tuning, draws.stream(bits, 3)), periods

    def spawn(self, problem: Any, shared: Shared, numbers: Array, seeds: Array, solutions: Array) -> Members:
        """Blank members whose episodes are over: the first exchange launches them, with no second program."""
        shapes = jax.eval_shape(lambda: self._launch(problem, shared, empty_front(problem), seeds[0], seeds[0]))
        return Members(seeds, *jax.tree.map(lambda shape: jnp.zeros((len(seeds), *shape.shape), shape.dtype), shapes))

    def exchange(self, problem: Any, state: State) -> State:
        def renewed(member: Members) -> Members:
            bits, walk = draws.at_iteration(member.seed, state.iteration), member.guided.walk
            patient = (state.front.size == 0) & (member.periods > 0) & (draws.uniform(bits) < _PATIENCE)
            going_on = member.guided._replace(walk=walk._replace(finds=emptied(walk.finds)))
            ways = (
                lambda: self._launch(problem, state.shared, state.front, state.iteration, bits),
                lambda: (going_on, jnp.maximum(member.periods - 1, 1)),
            )
            return Members(member.seed, *self.loops.one_of(patient | (member.periods > 1), ways))

        return state._replace(members=self.loops.each(renewed, state.members))

    def run_chunk(self, problem: Any, state: State, steps: Array) -> tuple[Members, Info]:
        guide, loops = problem.loop_guide(state.shared.prices), self.loops

        def walked(member: tuple[Array, Any]) -> Any:
            seed, (episode, walk) = member
            step = guide.stepper(loops, episode, state.front, state.shared.widths)

            def turn(now: tuple[Array, Any]) -> tuple[Array, Any]:
                done, walk = now
                return done + 1, step(walk, draws.at_iteration(seed, state.iteration + done.astype(np.uint32)))

            return lax.while_loop(lambda now: now[0] < steps, turn, (jnp.int32(0), walk))[1]

        members = state.members
        walks = loops.each(loops.whole(walked), (members.seed, members.guided))
        taken = jnp.full_like(members.seed, steps)
        return members._replace(guided=members.guided._replace(walk=walks)), Info(taken, taken, non_finite=0 * taken)

    def advance(self, problem: Any, state: State) -> tuple[Members, Info]:
        return self.run_chunk(problem, state, jnp.ones((), np.int32))

    def harvest(self, problem: Any, state: State) -> Points:
        """Each member's finds, evaluated in full. While nothing is feasible, its present solution too.

        So too if the run ends within its first period, when the members of a large instance may have no finds yet.
        """
        guide, walks, loops = problem.loop_guide(state.shared.prices), state.members.guided.walk, self.loops
        held = jnp.concatenate([walks.finds.values, jax.vmap(guide.present)(walks)[:, None]], axis=1)
        early = (state.iteration > 0) & (state.iteration < self.exchange_period(problem))
        present = jnp.broadcast_to((state.front.size == 0) | early, (len(held), 1))
        wanted = jnp.concatenate([jnp.isfinite(walks.finds.energies), present], axis=1)

        def point(values: Array) -> Points:
            solution = guide.solution(values).astype(problem.encoding.dtype)
            return Points(solution, *problem.evaluate(solution))

        def every_point(slots: tuple[Array, Array]) -> Points:
            return loops.each(partial(_if_wanted, loops, point), slots)

        return loops.each(lambda slots: _if_wanted(loops, every_point, (slots[0].any(), slots)), (wanted, held))


def _if_wanted(loops: Loops, evaluate: Callable[[Any], Points], given: tuple[Array, Any]) -> Points:
    """Otherwise points that no archive would keep, as their violation is the largest there is."""
    wanted, argument = given
    evaluate = jax.jit(evaluate)  # so that the look at its shapes costs no second trace
    shapes = evaluate.eval_shape(argument)
    nothing = Points(*(jnp.full(shape.shape, largest(shape.dtype)) for shape in shapes))
    return loops.one_of(wanted, (lambda: nothing, lambda: evaluate(argument)))
