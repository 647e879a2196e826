"""Every algorithm and every family on two devices. As a script under `FLAGS`, it tries the pairs given, or all."""

import itertools
import sys

import jax
import pytest
from support import TINY, TWO, finished, found_front, outcome, python_process, two_sums

import eojax
from eojax.algorithms import ALGORITHMS, DEFAULT
from eojax.runtime import compiled_run
from eojax.runtime.engines.engine import Engine

PROBLEMS = TINY | {
    "zdt": lambda: eojax.problems.ZDT(1, 4),
    "function": lambda: eojax.define(two_sums, eojax.Binary(12), TWO),
}
# Each program compiles once for each device, so all the pairs take ten times as long as these.
PAIRS = [
    *("guided-eo:flowshop", "frugal-eo:knapsack", "eo:space", "population-eo:mqap", "ga:linear", "nsga2:function"),
    *("hmeo:knapsack", "paes:tour", "pbaa:gap", "hybrid-annealing:knapsack", "pheromone-eo:gap", "mopeo:zdt"),
]
TILE, ITERATIONS = 8, 12
# Where the code runs is under test, and not its speed. A later JAX may lack the last flag.
FLAGS = "--xla_force_host_platform_device_count=2 --xla_backend_optimization_level=0"
FLAGS += " --xla_llvm_disable_expensive_passes" + " --xla_cpu_use_fusion_emitters=false" * (jax.__version__ == "0.10.2")


def test_no_algorithm_or_family_is_left_out():
    algorithms, problems = zip(*(pair.split(":") for pair in PAIRS), strict=True)
    assert set(algorithms) == set(ALGORITHMS) and set(problems) == set(PROBLEMS)


@pytest.mark.slow
def test_two_devices_find_the_front_of_one():
    two = {"XLA_FLAGS": FLAGS, "JAX_PLATFORMS": "cpu"}
    lines = finished(python_process(__file__, *PAIRS, environment=two))[0].splitlines()
    assert lines == [f"{pair} agrees" for pair in PAIRS]


def compare(pairs):
    used, close = [], Engine.close
    Engine.close = lambda self: used.append({jax.tree.leaves(tile)[0].device for tile in self._members}) or close(self)
    compiled_run.tile_size = lambda *_: TILE  # a small population might stay on one device
    for name, kind in pairs:
        problem, algorithm = PROBLEMS[kind](), ALGORITHMS[name](population=2 * TILE)
        if algorithm.proves:
            algorithm = algorithm.replace(prove=False)
        if name != DEFAULT and algorithm.obstacle(problem):
            continue
        two, one = (eojax.solve(problem, algorithm, iterations=ITERATIONS, devices=count) for count in (2, 1))
        assert [*map(len, used[-2:])] == [2, 1] and two.iterations == ITERATIONS
        assert outcome(two) == outcome(one) and found_front(problem, two)
        print(f"{name}:{kind} agrees", flush=True)


if __name__ == "__main__":
    compare([pair.split(":") for pair in sys.argv[1:]] or itertools.product(ALGORITHMS, PROBLEMS))
