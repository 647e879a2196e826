"""The time to prove a front exact, beside HiGHS alone; and what a default run proves.

usage: python experiments/proofs.py DATA [--reference FOLDER]... [--suite NAME]... [--only NAME]... [--peer-seconds S]

DATA and the reference folders are as for quality.py. Run it with nothing else running.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import exact_front
import exact_model_peer
import jax.numpy as jnp
import numpy as np
from commands import run_command
from model_quality import ASSIGNMENTS
from peers import CORES
from scoring import found_share, minimised, read_reference, score

import eojax

MODELS = ["knapsack/knapsack.250.2", "model/3kp40.mps", "model/sppnw12.mps", "model/ap2-50.mps"]
GENERATED = [("B", 15, 80), ("C", 8, 160), ("C", 25, 75), ("E", 10, 60), ("A", 10, 150), ("D", 5, 40)]
GENERATOR_SEED = 2026
MOST_SECONDS = 120


def heading(*titles: str) -> None:
    print("| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def seconds_to_prove(result: eojax.Result) -> str:
    return f"{result.seconds:.2f}" if result.exact else f"{result.proven.sum():,} proven in {result.seconds:.0f}"


def reference_of(arguments: argparse.Namespace, name: str, problem) -> np.ndarray:
    return minimised(problem, read_reference(arguments.reference, name)[0])


def check(arguments: argparse.Namespace, name: str, problem, result: eojax.Result) -> None:
    """A proof that any known point contradicts is a fault, however quick it was."""
    if read_reference(arguments.reference, name):
        assert found_share(minimised(problem, result.bound), reference_of(arguments, name, problem)) == 1, name


def highs_alone(problem, seconds: float) -> tuple[float, np.ndarray | None]:
    """The time and front of the better of its two settings; no front if neither finishes."""
    best = None
    for heuristics in (False, True):
        began = time.perf_counter()
        if problem.family == "gap":
            arrays = problem.cost, problem.resource, problem.capacity
            front, complete = exact_front.on_all_cores(arrays, CORES, seconds, heuristics)
        else:
            front, complete = exact_model_peer.exact_front(problem, CORES, seconds, heuristics)
        if complete:
            seconds, best = time.perf_counter() - began, front
    return seconds, best


def beside_highs(arguments: argparse.Namespace, paths: list[str]) -> None:
    heading("instance", "points", "search, s", "command, cold", "cached", "HiGHS alone, s", "ratio of searches")
    for path in (arguments.data / each for each in paths):
        if arguments.only and (path.name.removesuffix(".mps")) not in arguments.only:
            continue
        name, problem = path.name.removesuffix(".mps"), eojax.load(path)
        runs = [eojax.solve(problem, exact=True, seconds=MOST_SECONDS, seed=seed) for seed in range(arguments.seeds)]
        for result in runs:
            check(arguments, name, problem, result)
        result = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
        with tempfile.TemporaryDirectory() as folder:
            walls = [run_command("solve", path, "--exact", "--seconds", MOST_SECONDS, cache=folder)[0] for _ in "12"]
        seconds, front = highs_alone(problem, arguments.peer_seconds)
        if front is not None and result.exact:
            assert sorted(front.tolist()) == sorted(result.objectives.tolist()), name
        over = "over " * (front is None)
        cells = seconds_to_prove(result), *(f"{wall:.1f}" for wall in walls), f"{over}{seconds:.1f}"
        row(name, len(result.objectives), *cells, f"{over}{seconds / result.seconds:.1f}")


def alone(arguments: argparse.Namespace, instances: Iterator[tuple[str, eojax.Problem]], exact: bool = True) -> None:
    heading("instance", "points", "search, s", "compiling, s")
    for name, problem in instances:
        if not arguments.only or name in arguments.only:
            result = eojax.solve(problem, exact=True, seconds=MOST_SECONDS) if exact else eojax.solve(problem)
            check(arguments, name, problem, result)
            row(name, f"{len(result.objectives):,}", seconds_to_prove(result), f"{result.compile_seconds:.1f}")


def larger_assignments(data: Path) -> Iterator[tuple[str, eojax.Problem]]:
    for name in ASSIGNMENTS:
        if name[0] != "d" and name.endswith("200"):
            yield name, eojax.load(data / "gap" / name)
    for kind, agents, jobs in GENERATED:
        yield f"{kind}-{agents}x{jobs}", eojax.generate("gap", type=kind, agents=agents, jobs=jobs, seed=GENERATOR_SEED)


def small_problems(data: Path) -> Iterator[tuple[str, eojax.Problem]]:
    yield "4 x 15 assignment", eojax.generate("gap", type="C", agents=4, jobs=15, seed=GENERATOR_SEED)
    yield "10-item knapsack", eojax.generate("knapsack", items=10, seed=GENERATOR_SEED)
    weights, senses = np.random.default_rng(GENERATOR_SEED).normal(size=(5, 16)), dict.fromkeys("abcde", "min")
    yield "5 objectives on 16 bits", eojax.define(lambda bits: jnp.dot(weights, bits), eojax.Binary(16), senses)
    for path in sorted((data / "mqap").glob("KC10-*")):
        yield path.stem, eojax.load(path)


def by_default(arguments: argparse.Namespace) -> None:
    """Medians of runs with no limit, with and without the prover."""
    heading("instance", "seconds", "score", "found", "proven within", "search alone: score", "found", "proven within")
    for name in arguments.only or ASSIGNMENTS:
        problem, figures = eojax.load(arguments.data / "gap" / name), []
        reference = reference_of(arguments, name, problem)
        for seed in range(arguments.seeds):
            runs = [eojax.solve(problem, eojax.GuidedEO(prove=prove), seed=seed) for prove in (True, False)]
            check(arguments, name, problem, runs[0])
            each = [
                (score(run.objectives, reference), found_share(run.objectives, reference), run.gap.hypervolume)
                for run in runs
            ]
            figures.append([runs[0].seconds, *each[0], *each[1]])
        row(name, *map(format, np.median(figures, axis=0), [".1f", *[".5f", ".0%", ".2%"] * 2]))


SUITES = {
    "assignments": lambda given: beside_highs(
        given, [f"gap/{name}" for name in ASSIGNMENTS if name[0] != "d" and name.endswith("100")]
    ),
    "larger-assignments": lambda given: alone(given, larger_assignments(given.data)),
    "models": lambda given: beside_highs(given, MODELS),
    "small": lambda given: alone(given, small_problems(given.data), exact=False),
    "default": by_default,
}


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    parser.add_argument("--reference", type=Path, action="append")
    parser.add_argument("--suite", choices=SUITES, action="append")
    parser.add_argument("--only", action="append", help="an instance's name")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seconds", type=float, default=300, help="the most for each of HiGHS's settings")
    arguments = parser.parse_args()
    arguments.reference = arguments.reference or [arguments.data.parent / "reference"]
    for suite in arguments.suite or SUITES:
        print(f"\n## {suite}\n", flush=True)
        SUITES[suite](arguments)


if __name__ == "__main__":
    main()
