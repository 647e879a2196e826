"""The suites of quality.py for tours and flow shops."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from family_quality import median_score, print_header, print_row, reference_for, solved_by_command
from peers import CORES
from pymoo_peers import pymoo_front
from scoring import SEARCH_ALONE, found_share, non_dominated, score
from tour_optimum import changeovers, least_cost
from tour_sweep import sweep_points

import eojax
from eojax.problems import Tour

TOURS = {"kroAB100": 10, "euclidAB100": 10, "euclidAB300": 30, "euclidAB500": 30}  # and their seconds
UNSEEN_TOURS = {"random, 100 places": "random", "asymmetric, 100 places": "asymmetric"}
SHOPS = {"DD_Ta010": 2, "DD_Ta030": 2, "DD_Ta051": 30, "DD_Ta080": 30}
RECORDS = {"DD_Ta010": 1108, "DD_Ta030": 2178, "DD_Ta051": 3850, "DD_Ta080": 5845}  # makespans
UNSEEN_SHOPS = {"20 x 10": (20, 10, True, 2), "60 x 15, flow time": (60, 15, False, 10)}
OPTIMA = {
    "formats/burma14.tsp": 3323,
    "formats/gr17.tsp": 2085,
    "formats/bays29.tsp": 2020,
    "tour/kroAB100/kroA100.tsp": 21282,
    "tour/kroAB100/kroB100.tsp": 22141,
    "tour/euclidAB100/euclidA100.tsp": 25124,
    "tour/euclidAB100/euclidB100.tsp": 24032,
}
GENERATOR_SEED = 2027
_BRIEF_SEEDS = 3  # times as many for the brief runs, which vary most
_LONG_RUN = 4  # times the seconds, for an instance with no reference front
_SECONDS_PER_WEIGHTING = (0.3, 1.5)  # OR-Tools runs with each, and the better score counts


def _fronts(problem, seconds: float, seeds: range) -> list[np.ndarray]:
    return [eojax.solve(problem, SEARCH_ALONE, seconds=seconds, seed=seed).objectives for seed in seeds]


def _compared(name: str, problem, seconds: float, more_peers: list, arguments: argparse.Namespace) -> tuple:
    """The cells that both tables begin with, the peers' median scores, our fronts and the reference."""
    seeds = arguments.seeds * (_BRIEF_SEEDS if seconds < arguments.seconds / 2 else 1)
    ours = _fronts(problem, seconds, range(seeds))
    theirs = [[pymoo_front("nsga2", problem, seconds, seed) for seed in range(arguments.peer_seeds)]]
    theirs += [[non_dominated(peer())] * arguments.peer_seeds for peer in more_peers if arguments.peer_seeds]
    every = [front for each in (ours, *theirs) for front in each]
    reference, kind = reference_for(name, problem, every, arguments)
    if kind == "own":
        longer = _fronts(problem, _LONG_RUN * seconds, range(seeds, seeds + 1))
        reference = non_dominated(np.concatenate([reference, *longer]))
    scores = [score(front, reference) for front in ours]
    found = f"{np.median([found_share(front, reference) for front in ours]):.1%}"
    cells = [name, kind, f"{seconds:g}", f"{np.median(scores):.5f}", f"{min(scores):.5f}", found]
    return cells, [median_score(each, reference) for each in theirs], ours, reference


def compare_tours(name: str, problem, seconds: float, arguments: argparse.Namespace) -> None:
    counts = sorted({max(round(CORES * seconds / each), CORES) for each in _SECONDS_PER_WEIGHTING})
    sweeps = [partial(sweep_points, problem.costs, count, seconds, CORES) for count in counts]
    cells, (nsga2, *swept), ours, reference = _compared(name, problem, seconds, sweeps, arguments)
    ends = np.median([front.min(axis=0) / reference.min(axis=0) - 1 for front in ours], axis=0)
    print_row(*cells, " / ".join(f"{end:+.2%}" for end in ends), max(swept, default=""), nsga2)


def tour(arguments: argparse.Namespace) -> None:
    print_header("instance", "reference", "s", "score", "least score", "found", "ends", "OR-Tools", "NSGA-II")
    for name, seconds in TOURS.items():
        compare_tours(name, eojax.load(arguments.data / "tour" / name), seconds * arguments.seconds / 10, arguments)
    for name, kind in UNSEEN_TOURS.items():
        made = eojax.generate("tour", type=kind, places=100, seed=GENERATOR_SEED)
        compare_tours(name, made, arguments.seconds, arguments)


def single_tour(arguments: argparse.Namespace) -> None:
    runs = f"runs of {arguments.seconds / 5:g} s that reach it"
    print_header("instance", "optimum", runs, "slowest, s", "worst run")
    cases = [(Path(file).name, eojax.load(arguments.data / file), optimum) for file, optimum in OPTIMA.items()]
    made = {
        "asymmetric, 100 places": eojax.generate(
            "tour", type="asymmetric", places=100, objectives=1, seed=GENERATOR_SEED
        ),
        "changeovers, 100 places": Tour(changeovers(100, 20, GENERATOR_SEED)),
    }
    cases += [(name, problem, least_cost(problem.costs[0])) for name, problem in made.items()]
    for name, problem, optimum in cases:
        reaching = eojax.Stop.reaching(**{problem.objectives[0].name: optimum})
        solve = partial(eojax.solve, problem, SEARCH_ALONE, seconds=arguments.seconds / 5, stop=reaching)
        results = [solve(seed=seed) for seed in range(_BRIEF_SEEDS * arguments.seeds)]
        reached = f"{sum(result.objectives[0, 0] == optimum for result in results)} of {len(results)}"
        worst = max(result.objectives[0, 0] for result in results) / optimum - 1
        print_row(name, optimum, reached, f"{max(result.seconds for result in results):.2f}", f"{worst:+.2%}")


def compare_shops(name: str, problem, seconds: float, arguments: argparse.Namespace) -> None:
    cells, peers, ours, reference = _compared(name, problem, seconds * arguments.seconds / 10, [], arguments)
    least = np.median([front[:, 0].min() for front in ours])
    print_row(*cells, f"{least:g} ({least / RECORDS.get(name, reference[:, 0].min()) - 1:+.2%})", *peers)


def flow_shop(arguments: argparse.Namespace) -> None:
    print_header("instance", "reference", "s", "score", "least score", "found", "least makespan", "NSGA-II")
    for name, seconds in SHOPS.items():
        compare_shops(name, eojax.load(arguments.data / "flowshop" / f"{name}.txt"), seconds, arguments)
    for name, (jobs, machines, dated, seconds) in UNSEEN_SHOPS.items():
        made = eojax.generate("flowshop", jobs=jobs, machines=machines, due_dates=dated, seed=GENERATOR_SEED)
        compare_shops(name, made, seconds, arguments)


def large_sequences(arguments: argparse.Namespace) -> None:
    print_header("instance", "s", "points", "MB", "least of each objective")
    for file in ("tour/kroAB1000", "flowshop/DD_Ta110.txt"):
        result, megabytes = solved_by_command(arguments.data / file, 6 * arguments.seconds)
        least = " / ".join(f"{value:,.0f}" for value in result.objectives.min(axis=0))
        print_row(
            result.instance["name"], f"{result.seconds:.1f}", f"{len(result.objectives):,}", f"{megabytes:.0f}", least
        )


SUITES = {"tour": tour, "single-tour": single_tour, "flowshop": flow_shop, "large-sequences": large_sequences}
