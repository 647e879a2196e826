"""Hybrid population annealing (Burke, Cowling, Landa Silva and Petrovic 2001).

docs/methods/annealing.md has the readings.
"""

import dataclasses
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ...errors import InputError
from ...problem import Problem
from ...settings import is_off, setting
from ..alpha import score_sizes
from ..base import MAX_POPULATION
from .annealer import Annealer, Shared

_COUNT = {"low": 1, "high": 10**9}  # iterations are counted in 32 bits
_CLIMB_PER_COMPONENT = 10  # iterations; the paper gives no length, and this lets each component be tried several times
_SUM_ROUNDING = 1e-6  # relative: equal sums must not differ by float32's rounding
_COLD = 1e-4  # of a decrement: a temperature with decimals must still come to zero


class Schedule(NamedTuple):
    temperature: Array  # ()
    climbed: Array  # () iterations of the opening hill climb
    waited: Array  # () iterations at this temperature
    frozen: Array  # (P,) iterations at zero since each member's last new best
    fruitless: Array  # (P,) iterations since its last new best


@dataclasses.dataclass(frozen=True, kw_only=True)
class HybridAnnealing(Annealer):
    """Hill climbing, then annealing at a common temperature that is raised when any member is stuck.

    It follows Burke, Cowling, Landa Silva and Petrovic, "Combining hybrid metaheuristics and populations for the
    multiobjective optimisation of space allocation problems" (2001).
    """

    name: ClassVar[str] = "hybrid-annealing"

    population: int | None = setting(10, "members", low=1, high=MAX_POPULATION)
    fitness: str | None = setting(None, "aggregate unless alpha is set", kind=str, choices=("aggregate", "dominance"))
    climb: int | None = setting(None, "iterations of hill climbing; 10 n by default", kind=int, **_COUNT)
    temperature: float = setting(1000.0, "at the start and after a reheat, in your units", low=0, high=10**30)
    decrement: float = setting(200.0, "taken off the temperature at each interval", low=0, high=10**30)
    interval: int = setting(55, "iterations between decrements", **_COUNT)
    reheat: int = setting(550, "iterations that a member may go without gain at temperature 0", **_COUNT)
    stop: str = setting(
        "multiple", "when all members are out of patience, one is, or never", choices=("multiple", "single", "never")
    )
    patience: int = setting(1700, "iterations without a new best", **_COUNT)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.fitness == "aggregate" and not is_off(self.alpha):
            raise InputError("alpha relaxes dominance, so it needs fitness=dominance")

    @property
    def _aggregates(self) -> bool:
        return self.fitness != "dominance" and is_off(self.alpha)

    def _rises(self, problem: Problem, old: Array, new: Array) -> Array:
        """(P, k) scores -> their (P, k) rises in the user's units."""
        return (new - old).astype(jnp.float32) * score_sizes(problem)[None]

    def better(self, problem: Problem, first: Array, second: Array) -> Array:
        if not self._aggregates:
            return super().better(problem, first, second)
        rises = self._rises(problem, second, first)
        return rises.sum(axis=1) < -_SUM_ROUNDING * jnp.abs(rises).sum(axis=1)

    def chance(self, problem: Problem, schedule: Schedule, old: Array, new: Array) -> Array:
        rises = self._rises(problem, old, new)
        loss = (rises if self._aggregates else jnp.maximum(rises, 0)).sum(axis=1)
        return jnp.where(schedule.temperature > 0, jnp.exp(-loss / schedule.temperature), 0)

    def first_schedule(self) -> Schedule:
        zero, counts = jnp.zeros((), jnp.int32), jnp.zeros(self.population_size(), jnp.int32)
        return Schedule(jnp.zeros((), jnp.float32), zero, zero, counts, counts)

    def next_schedule(self, problem: Problem, schedule: Schedule, improved: Array) -> Schedule:
        climb, cold = self.climb or _CLIMB_PER_COMPONENT * problem.encoding.size, schedule.temperature == 0
        climbing = schedule.climbed < climb
        frozen = jnp.where(improved | climbing, 0, schedule.frozen + cold)
        fruitless = jnp.where(improved | climbing, 0, jnp.minimum(schedule.fruitless + 1, self.patience))
        heating = (schedule.climbed == climb - 1) | (cold & (frozen.max() >= self.reheat))
        waited = jnp.where(cold, 0, (schedule.waited + 1) % self.interval)
        cooled = schedule.temperature - jnp.where(waited == 0, self.decrement, 0)
        cooled = jnp.where(cooled > _COLD * self.decrement, cooled, 0)
        temperature = jnp.where(heating, self.temperature, cooled).astype(jnp.float32)
        return Schedule(temperature, schedule.climbed + climbing, waited, jnp.where(heating, 0, frozen), fruitless)

    def running(self, schedule: Schedule) -> Array | bool:
        if self.stop == "never":
            return True
        return (schedule.fruitless.max() if self.stop == "single" else schedule.fruitless.min()) < self.patience

    def finished(self, shared: Shared) -> bool:
        return not self.running(jax.device_get(shared.schedule))
