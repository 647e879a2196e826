"""The suites of quality.py for the families other than the assignment problem."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from commands import run_command
from pymoo_peers import pymoo_front
from scoring import SEARCH_ALONE, found_share, minimised, non_dominated, read_reference, score

import eojax

PEERS = ("nsga2", "spea2")
KC10 = [f"KC10-2fl-{name}.dat" for name in ("1rl", "1uni", "2rl", "2uni", "3rl", "3uni", "4rl", "5rl")]
KC20 = [f"KC20-2fl-{name}.dat" for name in ("1rl", "1uni", "3uni")]
KNAPSACKS = ["2KP50-11.dat", "2KP50-50.dat", *(f"knapsack.{size}" for size in (100.2, 250.2, 500.2, 750.2, 100.3))]
MANY = ["knapsack/knapsack.750.3", "knapsack/knapsack.750.4", "mqap/KC30-3fl-1rl.dat"]
OFFICES = ["nott1", "nott1b", "nott1c", "nott1d", "nott1e", "p000_n025"]
ANNEALERS = (eojax.PAES(alpha=0.5), eojax.PBAA(alpha=0.5), eojax.HybridAnnealing(stop="never"))


def print_row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.4f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")


def reference_for(name: str, problem, fronts: list[np.ndarray], arguments: argparse.Namespace) -> tuple:
    """The minimised reference front and its kind; with no file, the best of `fronts`."""
    if known := read_reference(arguments.reference, name):
        return minimised(problem, known[0]), "exact" if known[1] else "best known"
    return non_dominated(np.concatenate(fronts)), "own"


def median_score(fronts: list[np.ndarray], reference: np.ndarray) -> float | str:
    return float(np.median([score(front, reference) for front in fronts])) if fronts else ""


def peer_fronts(problem, seconds: float, arguments: argparse.Namespace) -> list[list[np.ndarray]]:
    return [[pymoo_front(peer, problem, seconds, seed) for seed in range(arguments.peer_seeds)] for peer in PEERS]


def compare(name: str, problem, seconds: float, seeds: int, arguments: argparse.Namespace) -> None:
    seconds *= arguments.seconds / 10
    results = [eojax.solve(problem, SEARCH_ALONE, seconds=seconds, seed=seed) for seed in range(seeds)]
    ours, theirs = [minimised(problem, r.objectives) for r in results], peer_fronts(problem, seconds, arguments)
    reference, kind = reference_for(name, problem, [front for each in (ours, *theirs) for front in each], arguments)
    found = f"{min(found_share(front, reference) for front in ours):.1%}"
    proven = f"{np.median([result.gap.hypervolume for result in results]):.2%}" if results[0].gap else ""
    scores = [median_score(fronts, reference) for fronts in (ours, *theirs)]
    print_row(name, kind, f"{seconds:g}", seeds, scores[0], found, proven, *scores[1:])


def _table(family: str, runs: list[tuple[str, float, int]], unseen: dict, arguments: argparse.Namespace) -> None:
    print_header("instance", "reference", "s", "seeds", "score", "found", "proven within", "NSGA-II", "SPEA2")
    for file, seconds, seeds in runs:
        compare(file.removesuffix(".dat"), eojax.load(arguments.data / family / file), seconds, seeds, arguments)
    for name, settings in unseen.items():
        compare(name, eojax.generate(family, seed=2026, **settings), 10, arguments.seeds, arguments)


def knapsack(arguments: argparse.Namespace) -> None:
    unseen = {"300 items, 5 tight limits": {"items": 300, "constraints": 5, "tightness": 0.25}}
    _table("knapsack", [(file, 10, arguments.seeds) for file in KNAPSACKS], unseen, arguments)


def mqap(arguments: argparse.Namespace) -> None:
    runs = [(file, 2, 10) for file in KC10] + [(file, 30, arguments.seeds) for file in KC20]
    _table("mqap", runs, {"16 facilities, asymmetric": {"facilities": 16, "symmetric": False}}, arguments)


def solved_by_command(instance: Path, seconds: float) -> tuple[eojax.Result, float]:
    """The result, and the peak megabytes of the command that made and saved it."""
    with tempfile.TemporaryDirectory() as folder:
        _, megabytes = run_command("solve", instance, "--seconds", seconds, "--out", "front.json", cache=folder)
        return eojax.Result.load(Path(folder) / "front.json"), megabytes


def many_objectives(arguments: argparse.Namespace) -> None:
    print_header("instance", "points", "MB", "archive", "score", "NSGA-II", "SPEA2")
    for path in (arguments.data / file for file in MANY):
        problem, seconds = eojax.load(path), 3 * arguments.seconds
        result, megabytes = solved_by_command(path, seconds)
        fronts = [[minimised(problem, result.objectives)], *peer_fronts(problem, seconds, arguments)]
        reference = non_dominated(np.concatenate([front for each in fronts for front in each]))
        cells = f"{len(result.objectives):,}", f"{megabytes:.0f}", f"{archive_share(problem, seconds):.1%}"
        print_row(path.name.removesuffix(".dat"), *cells, *(median_score(each, reference) for each in fronts))


def archive_share(problem, seconds: float) -> float:
    """The share of a run's search time that a profiler finds in the archive, its last merge included."""
    import cProfile
    import pstats

    with cProfile.Profile() as profile:
        result = eojax.solve(problem, seconds=seconds)
    calls = [entry[4] for (file, _, _), entry in pstats.Stats(profile).stats.items() if file.endswith("archive.py")]
    entries = [times[3] for callers in calls for (file, _, _), times in callers.items() if file.endswith("run.py")]
    return sum(entries) / result.seconds


def least_sum(front: np.ndarray) -> float:
    return front.sum(axis=1).min(initial=np.inf)


def feasible_by(result: eojax.Result) -> float:
    return min((row["seconds"] for row in result.history if row["points"]), default=np.inf)


def compare_offices(name: str, problem, arguments: argparse.Namespace) -> None:
    seconds, peer_seeds = 6 * arguments.seconds, range(arguments.peer_seeds)
    results = [eojax.solve(problem, seconds=seconds, seed=seed) for seed in range(arguments.seeds)]
    fronts = [[result.objectives for result in results]]
    for algorithm in ANNEALERS:
        fronts.append([eojax.solve(problem, algorithm, seconds=seconds, seed=seed).objectives for seed in peer_seeds])
    fronts.append([pymoo_front("nsga2", problem, seconds, seed) for seed in peer_seeds])
    reference, _ = reference_for(name, problem, [front for each in fronts for front in each], arguments)
    cells = [f"{median_score(each, reference):.3f} / {np.median([*map(least_sum, each)]):g}" for each in fronts if each]
    print_row(name, f"{least_sum(reference):g}", f"{max(map(feasible_by, results)):.2f}", *cells)


def space(arguments: argparse.Namespace) -> None:
    rivals = *(algorithm.name for algorithm in ANNEALERS), "NSGA-II"
    print_header("instance", "reference's least sum", "feasible by, s", "guided-eo", *rivals)
    for name in OFFICES:
        compare_offices(name, eojax.load(arguments.data / "space" / f"{name}.txt"), arguments)


def large_building(arguments: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        problem = eojax.generate("space", entities=1500, rooms=1000, seed=2026, out=Path(folder) / "building.txt")
        result, megabytes = solved_by_command(Path(folder) / "building.txt", 6 * arguments.seconds)
    front = f"{len(result.objectives)} points, least sum {least_sum(result.objectives):g}"
    print(f"{problem}: {megabytes:.0f} MB; feasible by {feasible_by(result):.1f} s; {front}")


SUITES = {
    "knapsack": knapsack,
    "mqap": mqap,
    "many-objectives": many_objectives,
    "space": space,
    "large-building": large_building,
}
