"""Front quality at equal time, beside pymoo, HiGHS and OR-Tools. This file has the assignment problem's suites.

usage: python experiments/quality.py DATA [--reference FOLDER]... [--suite NAME]... [--only NAME]... [--out FOLDER]

DATA holds the public instances, by family. A reference folder holds NAME.json fronts; by default it is `reference`
beside DATA. An instance with none is scored against the best points of this run, and marked "own".
Run it with nothing else running. docs/measurements/benchmarks.md explains the suites.
"""

import argparse
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import family_quality
import model_quality
import numpy as np
import peers
import sequence_quality
from commands import run_command
from matplotlib.figure import Figure
from scoring import SEARCH_ALONE, non_dominated, read_reference, score

import eojax
from eojax.problems import GAP

PUBLIC = model_quality.ASSIGNMENTS
GENERATED = [("B", 15, 80), ("C", 8, 60), ("C", 25, 75), ("E", 10, 60), ("A", 10, 150), ("D", 40, 400)]
GENERATOR_SEED = 2026
PEERS = {"highs": peers.highs, "nsga2": peers.nsga2}
OTHER_SUITES = family_quality.SUITES | sequence_quality.SUITES | model_quality.SUITES


def instances(suite: str, data: Path) -> Iterator[tuple[str, GAP, float]]:
    """Each instance's name, the instance, and the factor on its costs."""
    for name in {"public": PUBLIC, "unseen": ["e05100", "e20200"]}.get(suite, []):
        yield name, eojax.load(data / "gap" / name), 1
    if suite == "unseen":
        for kind, agents, jobs in GENERATED:
            made = eojax.generate("gap", type=kind, agents=agents, jobs=jobs, seed=GENERATOR_SEED)
            yield f"{kind}-{agents}x{jobs}", made, 1
    if suite == "scaled":
        for name, factor in (("c20100", 1e6), ("c20100", 0.01), ("d10100", 1e6), ("d10100", 0.01)):
            plain = eojax.load(data / "gap" / name)
            yield name, GAP(plain.cost * factor, plain.resource, plain.capacity), factor


def our_finds(problem: GAP, seconds: float, seed: int) -> tuple[np.ndarray, eojax.Result]:
    """Rows of (seconds, cost, max_load), from snapshots of the front at growing intervals, and the result."""
    snapshots: list[eojax.Progress] = []

    def watch(now: eojax.Progress) -> None:
        if not snapshots or now.seconds > 1.25 * snapshots[-1].seconds:
            snapshots.append(now)

    result = eojax.solve(problem, SEARCH_ALONE, seconds=seconds, seed=seed, callback=watch)
    fronts = [(now.seconds, now.objectives) for now in snapshots] + [(seconds, result.objectives)]
    return np.concatenate([np.insert(front, 0, at, axis=1) for at, front in fronts]), result


def compare(name: str, problem: GAP, factor: float, arguments: argparse.Namespace) -> dict:
    """One instance's row of the table, with each method's median score at a range of times."""
    seconds, seeds = arguments.seconds, range(arguments.seeds)
    finds, results = zip(*(our_finds(problem, seconds, seed) for seed in seeds), strict=True)
    brief = [eojax.solve(problem, SEARCH_ALONE, seconds=seconds / 10, seed=seed) for seed in seeds]
    runs = {"eojax": [rows / [1, factor, 1] for rows in finds]}
    if factor == 1 and arguments.peer_seeds:
        arrays = problem.cost, problem.resource, problem.capacity
        runs |= {
            peer: [run(arrays, seconds, seed) for seed in range(arguments.peer_seeds)] for peer, run in PEERS.items()
        }
    if known := read_reference(arguments.reference, name):
        reference, kind = known[0], "exact" if known[1] else "best known"
    else:
        reference, kind = non_dominated(np.concatenate([rows for each in runs.values() for rows in each])[:, 1:]), "own"
    times = np.geomspace(seconds / 100, seconds, 21)
    curves = {
        method: [np.median([score(rows[rows[:, 0] <= at + 1e-9, 1:], reference) for rows in each]) for at in times]
        for method, each in runs.items()
    }
    cheapest = np.median([result.objectives[:, 0].min(initial=np.inf) for result in results]) / factor
    return {
        "instance": name if factor == 1 else f"{name} x {factor:,g}",
        "reference": kind,
        "times": times.tolist(),
        "curves": curves,
        "brief": np.median([score(result.objectives / [factor, 1], reference) for result in brief]),
        "cheapest": cheapest / reference[:, 0].min() - 1,
        "proven": np.median([result.gap.hypervolume if result.gap else 1 for result in results]),
        "overrun": max(max(r.seconds for r in results) / seconds, max(r.seconds for r in brief) / seconds * 10) - 1,
    }


def table_row(row: dict) -> str:
    final = {method: f"{curve[-1]:.4f}" for method, curve in row["curves"].items()}
    cells = [row["instance"], row["reference"], final["eojax"], f"{row['brief']:.4f}", f"{row['cheapest']:+.2%}"]
    return "| " + " | ".join([*cells, f"{row['proven']:.2%}", *(final.get(peer, "") for peer in PEERS)]) + " |"


def plot(rows: list[dict], path: Path) -> None:
    columns = min(len(rows), 6)
    lines = -(-len(rows) // columns)
    figure = Figure(figsize=(2.2 * columns, 2 * lines + 0.6), layout="constrained")
    grid = figure.subplots(lines, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, row in zip(grid, rows, strict=False):
        for method, curve in row["curves"].items():
            axes.semilogx(row["times"], curve, label=method)
        axes.set(title=row["instance"], ylim=(0.6, 1.02))
        axes.grid(alpha=0.25)
    for axes in grid[len(rows) :]:
        axes.set_visible(False)
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    figure.supxlabel("seconds")
    figure.supylabel("score")
    figure.savefig(path, dpi=90)


def large(data: Path, seconds: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        words = "solve", data / "gap" / "d801600", "--seconds", seconds, "--out", "front.json"
        wall, megabytes = run_command(*words, cache=folder)
        result = eojax.Result.load(Path(folder) / "front.json")
    print(
        f"d801600: {result.seconds:.1f} s of search, {wall:.1f} s in all, {megabytes:.0f} MB; cheapest "
        f"{result.objectives[0, 0]:.0f}, {result.gap.extremes[0]:.2%} above the bound; "
        f"{len(result.objectives)} points, proven within {result.gap.hypervolume:.2%}"
    )


def main() -> None:
    suites = ["public", "unseen", "scaled", "large", *OTHER_SUITES]
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    parser.add_argument("--reference", type=Path, action="append")
    parser.add_argument("--suite", choices=suites, action="append")
    parser.add_argument("--only", action="append", help="an instance of models, unseen-models or as-models")
    parser.add_argument("--seconds", type=float, default=10, help="every time limit is in proportion to this")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seeds", type=int, default=3, help="0 leaves the peers out")
    parser.add_argument("--out", type=Path, default=Path("results"))
    arguments = parser.parse_args()
    if arguments.only and not set(arguments.suite or suites) <= model_quality.FILTERED:
        parser.error(f"--only needs each --suite to be one of {', '.join(sorted(model_quality.FILTERED))}")
    arguments.reference = arguments.reference or [arguments.data.parent / "reference"]
    arguments.out.mkdir(parents=True, exist_ok=True)
    for suite in arguments.suite or suites:
        print(f"\n## {suite}\n", flush=True)
        if suite in OTHER_SUITES:
            OTHER_SUITES[suite](arguments)
        elif suite == "large":
            large(arguments.data, 6 * arguments.seconds)
        else:
            times = f"{arguments.seconds:g} s | {arguments.seconds / 10:g} s"
            print(
                f"| instance | reference | {times} | cheapest | proven within | HiGHS | NSGA-II |\n" + "|---" * 8 + "|"
            )
            rows = []
            for instance in instances(suite, arguments.data):
                rows.append(compare(*instance, arguments))
                print(table_row(rows[-1]), flush=True)
            print(f"\nlargest overrun of the time limit: {max(row['overrun'] for row in rows):.1%}")
            (arguments.out / f"quality-{suite}.json").write_text(json.dumps(rows))
            plot(rows, arguments.out / f"quality-{suite}.png")


if __name__ == "__main__":
    main()
