"""Users' own problems beside pymoo's NSGA-II, and the three levels of the tutorial.

usage: python experiments/own_quality.py [--suite timed|calls|tutorial]... [--problem NAME]...

Run it with nothing else running. docs/measurements/benchmarks.md explains the suites.
"""

import argparse
import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from family_quality import print_header, print_row
from own_problems import Own, own_problems
from peers import CORES
from pymoo_peers import swapped
from scoring import minimised, non_dominated

import eojax

# The peer's population, and its chance of crossover. The best for each problem is reported.
TIMED_SETTINGS = [(100, 0.9), (100, 0.2), (400, 0.9)]
COUNTED_SETTINGS = [(20, 0.9), (20, 0.2), (50, 0.9), (100, 0.9)]


def operators(own: Own, crossover: float, random: np.random.Generator) -> dict:
    from pymoo.core.mutation import Mutation
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.mutation.pm import PM

    class Insertion(Mutation):
        def _do(self, _, solutions, **__):
            keys = np.tile(np.arange(solutions.shape[1], dtype=float), (len(solutions), 1))
            moved, place = random.integers(solutions.shape[1], size=len(keys)), random.random(len(keys))
            keys[np.arange(len(keys)), moved] = place * (solutions.shape[1] + 1) - 1
            return np.take_along_axis(solutions, keys.argsort(axis=1), axis=1)

    class MoveOrSwap(Mutation):
        def _do(self, _, solutions, **__):
            shift = random.integers(1, own.encoding.values, solutions.shape)
            moved = solutions + shift * (random.random(solutions.shape) < 1 / solutions.shape[1])
            return swapped(moved % own.encoding.values, 0.3 * own.constrained, random)

    if own.encoding.continuous:
        return {"crossover": SBX(prob=crossover, eta=15), "mutation": PM(eta=20)}
    if own.encoding.moves_are_swaps:
        mutation = InversionMutation() if own.peer_mutation == "reversal" else Insertion()
        return {"crossover": OrderCrossover(prob=crossover), "mutation": mutation}
    return {"crossover": UniformCrossover(prob=crossover), "mutation": MoveOrSwap()}


def peer_front(name: str, instance: int, settings: tuple, seed: int, seconds: float, calls: float) -> np.ndarray:
    """The minimised front of every feasible point that one run evaluated within its limits."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination

    own, random, (population, crossover) = own_problems(instance)[name], np.random.default_rng(seed), settings
    (low, high, whole), finds = own.encoding.ranges(), []

    class Measured(Problem):
        def _evaluate(self, solutions, out, *_, **__):
            output = own.function(solutions.astype(int) if whole.all() else solutions, np)
            values, violation = output if own.constrained else (output, np.zeros(len(solutions)))
            out["F"] = values * np.where(np.array(own.senses) == "min", 1.0, -1.0)
            if own.constrained:
                out["G"] = violation.astype(float)
            finds.append(np.column_stack([out["F"], violation]))

    draws = random.random((population, len(low)))
    first = draws.argsort(axis=1) if own.encoding.moves_are_swaps else low + draws * (high - low + whole)
    algorithm = NSGA2(population, first.astype(int) if whole.all() else first, **operators(own, crossover, random))
    measured = Measured(n_var=len(low), n_obj=len(own.senses), n_ieq_constr=int(own.constrained), xl=low, xu=high)
    algorithm.setup(measured, termination=NoTermination(), seed=seed)
    began = time.perf_counter()
    while time.perf_counter() - began < seconds and algorithm.evaluator.n_eval < calls:
        algorithm.next()
    rows = np.concatenate(finds)[: int(min(calls, 2**62))]
    return non_dominated(rows[rows[:, -1] <= 0, :-1])


def median_scores(groups: list[list[np.ndarray]], bystanders: int = 0) -> list[float]:
    """Each group's median hypervolume, as a share of that of all the points together.

    The corner is the worst of the fronts, moved out by a tenth of their range. The last `bystanders` groups have no say
    in it, since a poor front would make the others look alike.
    """
    points = np.concatenate([front for fronts in groups[: len(groups) - bystanders] for front in fronts])
    corner = points.max(axis=0) + np.ptp(points, axis=0) / 10
    whole = eojax.hypervolume(np.concatenate([front for fronts in groups for front in fronts]), corner)
    return [float(np.median([eojax.hypervolume(front, corner) for front in fronts])) / whole for fronts in groups]


def best_peer(scores: list[float], settings: list[tuple], digits: int) -> tuple[str, str]:
    return f"{max(scores):.{digits}f}", "{}, {}".format(*settings[int(np.argmax(scores))])


def timed(problems: dict[str, Own], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    print_header("problem", "encoding", "eojax", "NSGA-II", "its settings")
    for name, own in problems.items():
        problem, limits = own.defined(black_box=False), (arguments.seconds, np.inf)
        results = [eojax.solve(problem, seconds=arguments.seconds, seed=seed) for seed in range(3)]
        groups = [[minimised(problem, result.objectives) for result in results]]
        for settings in TIMED_SETTINGS:
            runs = [pool.submit(peer_front, name, arguments.instance, settings, core, *limits) for core in range(CORES)]
            groups.append([non_dominated(np.concatenate([run.result() for run in runs]))])
        ours, *theirs = median_scores(groups)
        print_row(name, type(own.encoding).__name__, f"{ours:.6f}", *best_peer(theirs, TIMED_SETTINGS, 6))


def calls(problems: dict[str, Own], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    print_header("problem", "ms per call", "frugal-eo", "pheromone-eo or mopeo", "NSGA-II", "its settings")
    for name, own in problems.items():
        problem, seeds, limits = own.defined(black_box=True), range(arguments.seeds), (np.inf, arguments.calls)
        results, others = (
            [eojax.solve(problem, algorithm, evaluations=arguments.calls, seed=seed) for seed in seeds]
            for algorithm in (None, "mopeo" if own.encoding.continuous else "pheromone-eo")
        )
        *groups, outlined = ([minimised(problem, result.objectives) for result in each] for each in (results, others))
        for settings in COUNTED_SETTINGS:
            runs = [pool.submit(peer_front, name, arguments.instance, settings, seed, *limits) for seed in seeds]
            groups.append([run.result() for run in runs])
        ours, *theirs, other = median_scores([*groups, outlined], bystanders=1)
        slowest = max(result.seconds / result.evaluations for result in results)
        print_row(name, f"{1000 * slowest:.2f}", f"{ours:.3f}", f"{other:.3f}", *best_peer(theirs, COUNTED_SETTINGS, 3))


def tutorial(problems: dict[str, Own], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    page, names = (Path(__file__).parent.parent / "docs" / "start" / "tutorial.md").read_text(), {}
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", page, re.S | re.M)), names)
    levels, times = ("plain", "traced", "with_deltas"), (arguments.seconds / 10, arguments.seconds)
    runs = [[eojax.solve(names[level], seconds=at, seed=seed) for seed in range(3)] for level in levels for at in times]
    scores = median_scores([[result.objectives for result in results] for results in runs])
    print_header("problem", "solutions examined per second", *(f"score at {at:g} s" for at in times))
    for row, level in enumerate(levels):
        rate = np.median([max(result.neighbours, result.evaluations) / result.seconds for result in runs[2 * row + 1]])
        print_row(level, f"{rate:,.0f}", *scores[2 * row : 2 * row + 2])


def main() -> None:
    suites = {suite.__name__: suite for suite in (timed, calls, tutorial)}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--suite", choices=suites, action="append")
    parser.add_argument("--problem", choices=own_problems(0), action="append")
    parser.add_argument("--instance", type=int, default=2026, help="seed of the problems' data")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--calls", type=int, default=5000)
    parser.add_argument("--seeds", type=int, default=10, help="for the calls suite")
    arguments = parser.parse_args()
    problems = own_problems(arguments.instance)
    problems = {name: problems[name] for name in arguments.problem or problems}
    with ProcessPoolExecutor(CORES, multiprocessing.get_context("spawn")) as pool:
        for suite in arguments.suite or suites:
            print(f"\n## {suite}\n", flush=True)
            suites[suite](problems, pool, arguments)


if __name__ == "__main__":
    main()
