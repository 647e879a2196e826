"""The suites of quality.py for linear models."""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from commands import run_command
from family_quality import KNAPSACKS, print_header, print_row, reference_for
from model_peers import peer_front, plain_model
from model_solvers import SOLVERS
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint
from scoring import SEARCH_ALONE, found_share, minimised, non_dominated, read_reference, score

import eojax
from eojax.problems import GAP, Knapsack, Linear

ASSIGNMENTS = [f"{kind}{agents:02}{jobs}" for kind in "bcd" for agents in (5, 10, 20) for jobs in (100, 200)]
# About how many variables: some fewer than the generator's default, and some more.
UNSEEN = {"staffing": 1200, "roster": 1260, "portfolio": 450, "depots": 800, "transport": 500, "covering": 1500}
GENERATOR_SEED = 2026
LARGE = {"kind": "covering", "size": 100_000}
_LONGER = 3  # times as long, for the run that strengthens an "own" reference


def wanted(name: str, arguments: argparse.Namespace) -> bool:
    return not arguments.only or name in arguments.only


def _solved(problem, arguments: argparse.Namespace) -> list[eojax.Result]:
    return [eojax.solve(problem, SEARCH_ALONE, seconds=arguments.seconds, seed=seed) for seed in range(arguments.seeds)]


def _fronts(results: list[eojax.Result]) -> list[np.ndarray]:
    return [result.objectives * result.signs for result in results]


def _row(name: str, kind: str, reference: np.ndarray, results: list[eojax.Result], rivals: dict) -> dict:
    """Each method's score and share of the reference's points, for each seed."""
    runs = {"eojax": _fronts(results)} | rivals

    def each_run(measure) -> dict:
        return {method: [measure(f, reference) if len(f) else 0.0 for f in fronts] for method, fronts in runs.items()}

    return {
        "instance": name,
        "reference": kind,
        "scores": each_run(score),
        "found": each_run(found_share),
        "proven": [result.gap.hypervolume if result.gap else None for result in results],
    }


def _table(suite: str, rows: Iterator[dict], rivals: list[str], arguments: argparse.Namespace) -> None:
    def cells(row: dict, method: str) -> list:
        scores, found = row["scores"].get(method), row["found"].get(method)
        return [float(np.median(scores)), f"{np.median(found):.1%}"] if scores else ["", ""]

    titles = (title for rival in rivals for title in (rival, "found"))
    print_header("instance", "reference", "score", "found", "proven within", *titles)
    done = []
    for row in rows:
        proven = "" if None in row["proven"] else f"{np.median(row['proven']):.2%}"
        theirs = (cell for rival in rivals for cell in cells(row, rival))
        print_row(row["instance"], row["reference"], *cells(row, "eojax"), proven, *theirs)
        done.append(row)
        (arguments.out / f"quality-{suite}.json").write_text(json.dumps(done))


def compare(name: str, problem: Linear, arguments: argparse.Namespace) -> dict:
    results, model, seconds = _solved(problem, arguments), plain_model(problem.statement), arguments.seconds
    peers = {peer: [peer_front(peer, model, seconds, seed) for seed in range(arguments.peer_seeds)] for peer in SOLVERS}
    if read_reference(arguments.reference, name):
        return _row(name, *reference_for(name, problem, [], arguments)[::-1], results, peers)
    longer = eojax.solve(problem, SEARCH_ALONE, seconds=_LONGER * seconds, seed=arguments.seeds)
    fronts = _fronts([*results, longer]) + [front for each in peers.values() for front in each]
    return _row(name, "own", non_dominated(np.concatenate(fronts)), results, peers)


def models(arguments: argparse.Namespace) -> None:
    paths = (path for path in sorted((arguments.data / "model").iterdir()) if wanted(path.stem, arguments))
    _table("models", (compare(path.stem, eojax.load(path), arguments) for path in paths), [*SOLVERS], arguments)


def unseen_models(arguments: argparse.Namespace) -> None:
    rows = (
        compare(f"{kind}-{size}", eojax.generate("linear", kind=kind, size=size, seed=GENERATOR_SEED), arguments)
        for kind, size in UNSEEN.items()
        if wanted(kind, arguments) or wanted(f"{kind}-{size}", arguments)
    )
    _table("unseen-models", rows, [*SOLVERS], arguments)


def assignment_model(problem: GAP) -> Linear:
    """A binary variable for each agent and job, and then the largest load as a real variable with no upper bound."""
    agents, jobs = problem.cost.shape
    loads, once = (
        sparse.block_diag([*map(sparse.csr_array, problem.resource[:, None])]),
        sparse.hstack([sparse.eye_array(jobs)] * agents),
    )

    def with_largest(rows, coefficient: float):
        return sparse.hstack([rows, np.full((rows.shape[0], 1), coefficient)], format="csr")

    is_pair = np.arange(agents * jobs + 1) < agents * jobs
    return Linear(
        {"cost": (np.append(problem.cost, 0), "min"), "max_load": (1.0 * ~is_pair, "min")},
        constraints=[
            LinearConstraint(with_largest(once, 0), 1, 1),
            LinearConstraint(with_largest(loads, 0), ub=problem.capacity),
            LinearConstraint(with_largest(loads, -1), ub=0),
        ],
        bounds=Bounds(0, np.where(is_pair, 1, np.inf)),
        integrality=is_pair,
    )


def knapsack_model(problem: Knapsack) -> Linear:
    objectives = {each.name: (profit, "max") for each, profit in zip(problem.objectives, problem.profit, strict=True)}
    return Linear(objectives, constraints=[LinearConstraint(problem.weight, ub=problem.capacity)], bounds=Bounds(0, 1))


def as_models(arguments: argparse.Namespace) -> None:
    def rows() -> Iterator[dict]:
        files = [("gap", file, assignment_model) for file in ASSIGNMENTS]
        for family, file, as_model in files + [("knapsack", file, knapsack_model) for file in KNAPSACKS]:
            name = file.removesuffix(".dat")
            if wanted(name, arguments) and (family == "gap" or read_reference(arguments.reference, name)):
                problem = eojax.load(arguments.data / family / file)
                results = _solved(as_model(problem), arguments)
                rivals = (
                    eojax.solve(problem, SEARCH_ALONE, seconds=arguments.seconds, seed=s)
                    for s in range(arguments.peer_seeds)
                )
                own = [minimised(problem, result.objectives) for result in rivals]
                reference, kind = reference_for(name, problem, _fronts(results) + own, arguments)
                yield _row(name, kind, reference, results, {"own family": own})

    _table("as-models", rows(), ["own family"], arguments)


def large_model(arguments: argparse.Namespace) -> None:
    """The search gets half of the minute that the whole command is allowed."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.mps"
        matrix = eojax.generate("linear", **LARGE, seed=GENERATOR_SEED, out=path).statement.matrix
        words = "solve", path, "--seconds", 3 * arguments.seconds, "--out", "front.json"
        wall, megabytes = run_command(*words, cache=folder)
        result = eojax.Result.load(Path(folder) / "front.json")
    row = {"variables": matrix.shape[1], "rows": matrix.shape[0], "non-zeros": int(matrix.nnz)}
    row |= {"search, s": round(result.seconds, 1), "in all, s": round(wall, 1), "MB": round(megabytes)}
    row |= {"points": len(result.objectives)}
    print_header(*row, "proven within")
    print_row(*(f"{value:,}" for value in row.values()), f"{result.gap.hypervolume:.2%}" if result.gap else "")
    (arguments.out / "quality-large-model.json").write_text(json.dumps([row]))


SUITES = {"models": models, "unseen-models": unseen_models, "as-models": as_models, "large-model": large_model}
FILTERED = {"models", "unseen-models", "as-models"}  # those that --only applies to
