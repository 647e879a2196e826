"""The searches that `eojax check-gpu` makes, each on whatever device its process has."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ..algorithms.base import Algorithm
from ..algorithms.extremal.population_eo import PopulationEO
from ..algorithms.guided.guided_eo import GuidedEO
from ..compilation import on_cpu
from ..custom.definition import define
from ..encodings.binary import Binary
from ..files.instances import examples, load
from ..kernels.lockstep import in_lockstep
from ..problem import Problem, signs
from ..runtime.machine import usable_cores
from ..runtime.progress import Progress
from ..runtime.solver import solve

_PERIODS = 3  # in a compared search, so that its members restart from a front twice
_LEAST_STEPS = 1000  # of the default in a compared search: by then, chance moves its front little
_LAYERS = ((1000, 16), (16, 2))


class Answer(NamedTuple):
    """A front, and the search that found it."""

    solutions: np.ndarray  # (points, n)
    objectives: np.ndarray  # (points, k), each to be minimised
    population: int
    iterations: int


class Rate(NamedTuple):
    population: int
    steps: float  # a second, summed over the members


def bits_function() -> Problem:
    """The two outputs of a small neural network on 1,000 bits. It has float32 matrix products, and no deltas."""
    random = np.random.default_rng(0)
    layers = [random.integers(-9, 10, shape) / 128 for shape in _LAYERS]

    def evaluate(bits: Any, layers: Any) -> Any:
        first, second = (layer.astype(np.float32) for layer in layers)
        return jnp.tanh(bits.astype(np.float32) @ first) @ second

    return define(evaluate, Binary(_LAYERS[0][0]), {"gain": "max", "cost": "min"}, data=layers, probe=False)


def cases() -> dict[str, tuple[Callable[[], Problem], Algorithm]]:
    """The default on each example and on a function, and `population-eo`. A prover would hide a faulty search."""
    makers = {name: partial(load, name) for name in examples()} | {"function": bits_function}
    defaults = {name: (make, GuidedEO(prove=False)) for name, make in makers.items()}
    return {**defaults, "population-eo": (makers["gap-demo"], PopulationEO())}


@cache
def _case(name: str) -> tuple[Problem, Algorithm]:
    make, algorithm = cases()[name]
    return make(), algorithm


def device() -> tuple[bool, str]:
    """Whether this process searches in an accelerator's form, and on what."""
    if not on_cpu():
        return True, f"{jax.local_device_count()} x {jax.local_devices()[0].device_kind}"
    return (True, "none; the CPU stands in") if in_lockstep() else (False, f"{usable_cores()} cores")


def answer(name: str, like: Answer | None = None) -> Answer:
    """A short search; with the population and the length of another's, if that is given."""
    problem, algorithm = _case(name)
    if like is None:
        suited = algorithm.suited_to(problem, 1)
        population, iterations = suited.population_size(), _PERIODS * suited.exchange_period(problem)
        iterations = max(iterations, _LEAST_STEPS * isinstance(algorithm, GuidedEO))
    else:
        population, iterations = like.population, like.iterations
    result = solve(problem, algorithm.replace(population=population), iterations=iterations)
    return Answer(result.solutions, result.objectives * signs(problem.objectives), population, iterations)


def measured(name: str, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(P, n) solutions -> their (P, k) objectives, each to be minimised, and (P,) violations."""
    problem = _case(name)[0]
    objectives, violation = problem.measure(solutions)
    return objectives * signs(problem.objectives), violation


def rate(name: str, seconds: float) -> Rate:
    """With the device's default population, from the end of the first chunk, which is slow on any device."""
    seen: list[Progress] = []

    def long_enough(now: Progress) -> bool:
        seen[1:] = [now]
        return now.iterations > seen[0].iterations and now.seconds - seen[0].seconds > seconds

    population = solve(*_case(name), iterations=2**31, callback=long_enough).settings["population"]
    first, last = seen
    return Rate(population, population * (last.iterations - first.iterations) / (last.seconds - first.seconds))
