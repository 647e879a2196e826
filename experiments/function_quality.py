"""Users' functions with constraints, with and without probing.

usage: python experiments/function_quality.py [--suite NAME]... [--data DIR] [--reference DIR]

Run it with nothing else running. docs/measurements/benchmarks.md explains the suites.
"""

import argparse
import gc
import time
from functools import partial
from pathlib import Path

import function_problems as cases
import numpy as np
from family_quality import print_header, print_row
from scoring import found_share, non_dominated, read_reference, score

import eojax

LONGER = 6  # times the limit: the run whose front stands in for a reference


def runs(case, seconds: float, arguments: argparse.Namespace) -> list[list[eojax.Result]]:
    """With probing and without."""
    problems = (case.defined(probe=probe) for probe in (True, False))
    seeds, seconds = range(arguments.seeds), seconds * arguments.scale
    return [[eojax.solve(problem, seconds=seconds, seed=seed) for seed in seeds] for problem in problems]


def median_scores(groups: list[list[eojax.Result]], reference: np.ndarray) -> list[str]:
    return [f"{np.median([score(each.objectives, reference) for each in group]):.3f}" for group in groups]


def assignments(arguments: argparse.Namespace) -> None:
    print_header("instance", "score", "without probing")
    for name in ("c20100", "d10100") if arguments.data else ():
        case = cases.assignment(eojax.load(arguments.data / "gap" / name))
        print_row(name, *median_scores(runs(case, 10, arguments), read_reference(arguments.reference, name)[0]))


def plans(arguments: argparse.Namespace) -> None:
    print_header("problem", "score", "without probing")
    for make in (cases.crews, cases.shifts, cases.warehouses):
        case = make(np.random.default_rng(arguments.instance))
        groups = runs(case, 10, arguments)
        longer = eojax.solve(case.defined(), seconds=10 * LONGER * arguments.scale, seed=arguments.seeds)
        fronts = [each.objectives for each in (longer, *groups[0], *groups[1])]
        print_row(make.__name__, *median_scores(groups, non_dominated(np.concatenate(fronts))))


def against_exact(results: list[eojax.Result], best: np.ndarray) -> str:
    if best.shape[1] > 1:
        return f"{np.median([found_share(each.objectives, best) for each in results]):.1%} of the points"
    values = [each.objectives[0, 0] if each.status.feasible else np.inf for each in results]
    return f"{np.median(np.abs(np.array(values) / best[0, 0] - 1)):.2%} off"


def shapes(arguments: argparse.Namespace) -> None:
    print_header("problem", "seconds", "against the exact answer", "without probing")
    timed = {
        "matching, inf": (partial(cases.matching, barred=np.inf), 2),
        "matching, 1e9": (partial(cases.matching, barred=1e9), 2),
        "choosing": (cases.choosing, 3),
        "spending": (cases.spending, 2),
        "funds": (cases.funds, 2),
    }
    for name, (make, seconds) in timed.items():
        case = make(np.random.default_rng(arguments.instance))
        best = case.best()
        print_row(name, str(seconds), *(against_exact(group, best) for group in runs(case, seconds, arguments)))
    case, calls = cases.choosing(np.random.default_rng(arguments.instance)), []
    counting = case._replace(
        evaluate=lambda chosen, data: (calls.append(len({*chosen})), case.evaluate(chosen, data))[1]
    )
    found = eojax.solve(counting.defined(black_box=True), evaluations=3000).objectives
    valid = f"{calls.count(case.encoding.size):,} of {len(calls):,} calls valid"
    print(f"\nchoosing as a black box: {valid}, score {score(found, case.best()):.3f}")


def memory(arguments: argparse.Namespace) -> None:
    """Linux only. Each function has another constant in it, so each is compiled."""
    print_header("functions solved", "memory maps", "resident MB", "seconds")
    began = time.perf_counter()
    for count in range(1, arguments.functions + 1):
        weights = np.random.default_rng(count).random((2, 30))

        def evaluate(taken, weights=weights, power=1 + 1 / count):
            return (weights[0] @ taken) ** power, weights[1] @ taken

        eojax.solve(eojax.define(evaluate, eojax.Binary(30), {"cost": "min", "gain": "max"}), iterations=10)
        if count in (1, 10, arguments.functions) or count % 50 == 0:
            gc.collect()
            maps, pages = (Path("/proc/self", name).read_text() for name in ("maps", "statm"))
            taken = time.perf_counter() - began
            print_row(str(count), f"{maps.count(chr(10)):,}", f"{int(pages.split()[1]) / 256:,.0f}", f"{taken:.0f}")


def main() -> None:
    suites = {suite.__name__: suite for suite in (assignments, plans, shapes, memory)}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--suite", choices=suites, action="append")
    parser.add_argument("--data", type=Path, help="the folder of public instances")
    parser.add_argument("--reference", type=Path, action="append", default=[], help="a folder of reference fronts")
    parser.add_argument("--instance", type=int, default=2026, help="seed of the problems' data")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1, help="a factor on every time limit")
    parser.add_argument("--functions", type=int, default=300, help="for the memory suite")
    arguments = parser.parse_args()
    for suite in arguments.suite or suites:
        print(f"\n## {suite}\n", flush=True)
        suites[suite](arguments)


if __name__ == "__main__":
    main()
