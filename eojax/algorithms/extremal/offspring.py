"""The genetic operators of `ga`, `nsga2` and `population-eo`, with their settings."""

import dataclasses

from jax import Array

from ...kernels import draws
from ...problem import Problem
from ...settings import Settings, setting


@dataclasses.dataclass(frozen=True, kw_only=True)
class GeneticOperators(Settings):
    """Two-point crossover and mutation, with their settings."""

    mutation: float = setting(0.1, "chance that an offspring is mutated", low=0, high=1)
    mutation_per: str = setting(
        "offspring", "whether that chance is to change one component, or each", choices=("offspring", "component")
    )

    def offspring(self, problem: Problem, first: Array, second: Array, bits: Array) -> Array:
        """(P, n) parents and (P,) words -> (P, n) offspring."""
        crossed = problem.encoding.crossover(first, second, draws.stream(bits, 0))
        return self.mutated(problem, crossed, draws.stream(bits, 1))

    def mutated(self, problem: Problem, solutions: Array, bits: Array) -> Array:
        return problem.encoding.mutate(solutions, self.mutation, self.mutation_per == "component", bits)
