"""What `frugal-eo`, `pheromone-eo` and `mopeo` share: they only propose solutions, and are told their scores."""

import dataclasses
from abc import abstractmethod
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from ..kernels import draws
from ..kernels.arrays import take_own
from ..kernels.points import evaluated, largest
from ..problem import Points, Problem
from .alpha import AlphaSetting
from .base import Algorithm, Info, State

_PERIOD = 64  # iterations between exchanges; these algorithms keep their own archive on the device meanwhile


class Members(NamedTuple):
    seed: Array  # (P,) uint32
    points: Points  # each member's latest


@dataclasses.dataclass(frozen=True, kw_only=True)
class Proposer(AlphaSetting, Algorithm):
    """The first iteration proposes the starting solutions themselves, as a black box has not yet seen them."""

    @abstractmethod
    def candidates(self, problem: Problem, state: State, bits: Array) -> tuple[Array, Any]:
        """(P,) words -> (P, c, n) new solutions, and the `Info.report` on them."""

    def choose(self, problem: Problem, shared: Any, tried: Points, bits: Array) -> Array:
        """(P, c, ...) points -> (P,) the one that each member goes on with."""
        return jnp.zeros(len(bits), jnp.int32)

    @property
    def coupled(self) -> bool:
        return True

    def obstacle(self, problem: Problem) -> str | None:
        return None

    def exchange_period(self, problem: Problem) -> int:
        return _PERIOD

    def scan_size(self, problem: Problem, shared: Any) -> int:
        return 0

    def spawn(self, problem: Problem, shared: Any, numbers: Array, seeds: Array, solutions: Array) -> Members:
        return Members(seeds, evaluated(problem, solutions))

    def harvest(self, problem: Problem, state: State) -> Points:
        return state.members.points

    def propose(self, problem: Problem, state: State) -> tuple[Array, Any]:
        solutions, report = self.candidates(problem, state, draws.at_iteration(state.members.seed, state.iteration))
        return jnp.where(state.iteration == 0, state.members.points.solutions[:, None], solutions), report

    def receive(self, problem: Problem, state: State, tried: Points, ticket: Any) -> tuple[Members, Info]:
        seed = state.members.seed
        chosen = self.choose(problem, state.shared, tried, draws.at_iteration(~seed, state.iteration))
        found, one = Points(*(take_own(part, chosen) for part in tried)), jnp.ones_like(seed)
        non_finite = (tried.violation == largest(tried.violation.dtype)).sum(axis=1, dtype=one.dtype)
        return Members(seed, found), Info(one * tried.violation.shape[1], 0 * one, found, ticket, non_finite)

    def advance(self, problem: Problem, state: State) -> tuple[Members, Info]:
        solutions, ticket = self.propose(problem, state)
        flat = evaluated(problem, solutions.reshape(-1, solutions.shape[2]))
        tried = Points(*(part.reshape(*solutions.shape[:2], *part.shape[1:]) for part in flat))
        return self.receive(problem, state, tried, ticket)
