"""The figures of docs/measurements/replications.md, from the folders that the studies in replications/ wrote.

usage: python experiments/claims.py DATA [--results FOLDER] [--suite NAME]...
"""

import argparse
import json
import tomllib
from pathlib import Path

import jax
import numpy as np
from scipy import stats

import eojax

STUDIES = Path(__file__).parent / "replications"
# Median hypervolumes of EO1, EO2, GA and NSGA-II, from Tables 6 and 7 of Randall and Lewis (2016).
PRINTED = {
    "B5-100": (98755.5, 104198.5, 98531, 213580),
    "B10-100": (231192.5, 236960.5, 229361, 172956.5),
    "B20-100": (87248.5, 87314.5, 88308.5, 0),
    "C5-100": (2305554.5, 2329676.5, 2316721, 547381),
    "C10-100": (126771.5, 128754.5, 125031.5, 101166.5),
    "C20-100": (26207, 27699.5, 28733, 0),
    "D5-100": (982318, 1148590, 1177462, 2209439.5),
    "D10-100": (446206, 633822, 229148, 848387),
    "D20-100": (769825.5, 793975, 781562.5, 0),
    "B5-200": (574426, 611116.5, 544886.5, 927861),
    "B10-200": (233829, 236724, 231336.5, 254081.5),
    "B20-200": (546863, 545775.5, 539094.5, 178642),
    "C5-200": (267094, 283170.5, 271020, 1243416.5),
    "C10-200": (228806.5, 218945.5, 200876.5, 226043),
    "C20-200": (297982.5, 295962.5, 287466, 71550),
    "D5-200": (203278, 1478741, 1273125, 6394365),
    "D10-200": (306434, 1010097, 911578, 2042716.5),
    "D20-200": (224614, 390887.5, 353607.5, 0),
}


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n{'|---' * len(titles)}|")


def opened(arguments: argparse.Namespace, study: str) -> eojax.Comparison:
    return eojax.compare(arguments.results / f"{study}-results")


def samples(comparison: eojax.Comparison, column: str = "hypervolume") -> dict[str, dict[str, list]]:
    """By instance and method."""
    table: dict[str, dict[str, list]] = {}
    for run in comparison.runs:
        table.setdefault(run["instance"], {}).setdefault(run["method"], []).append(run[column])
    return table


def known_fronts(arguments: argparse.Namespace, study: str) -> dict[str, list | None]:
    instances = json.loads((arguments.results / f"{study}-results" / "study.json").read_text())["instances"]
    return {instance["name"]: instance["front"] for instance in instances}


def phase_1(arguments: argparse.Namespace) -> None:
    header("instance", "method", "min", "median", "max", "p against 200 plain members")
    for instance, methods in samples(opened(arguments, "population-eo-1")).items():
        control = methods.get("plain local_search=true population=200", next(iter(methods.values())))
        for method, values in methods.items():
            extent = (f"{value:,.0f}" for value in np.percentile(values, [0, 50, 100]))
            row(instance, method, *extent, f"{stats.mannwhitneyu(values, control).pvalue:.2g}")


def phase_2(arguments: argparse.Namespace) -> None:
    header("instance", "bound", "guided-eo, 1 s", "EO1", "EO2", "GA", "NSGA-II")
    ours = samples(opened(arguments, "population-eo-2"))
    instances = tomllib.loads((STUDIES / "population-eo-2.toml").read_text())["instances"]
    for name, printed in PRINTED.items():
        result, corner = (
            eojax.solve(eojax.load(arguments.data / instances[name]["load"]), seconds=1),
            instances[name]["reference"],
        )
        bound, cells = eojax.hypervolume(result.bound, corner), []
        for method, theirs in zip(("EO1", "EO2", "GA", "NSGA-II"), printed, strict=True):
            found, mark = f"{np.median(ours[name][method]):,.0f}" if name in ours else "-", "**" * (theirs > bound)
            cells.append(f"{found} / {mark}{theirs:,.0f}{mark}")
        row(name, f"{bound:,.0f}", f"{result.hypervolume(corner):,.0f}", *cells)


def layouts(arguments: argparse.Namespace) -> None:
    header("instance", "runs", "with the whole front", "mean share of its points found")
    comparison = opened(arguments, "hmeo-layouts")
    for name, known in known_fronts(arguments, "hmeo-layouts").items():
        fronts = comparison.fronts(name, "HMEO")
        shares = np.array([eojax.coverage(front, known or np.concatenate(fronts)) for front in fronts])
        row(name, len(shares), (shares == 1).sum(), f"{shares.mean():.1%}")


def knapsacks(arguments: argparse.Namespace) -> None:
    header("instance", "steps", "points", "of the known front's", "hypervolume ratio", "least share of its range")
    for study in ("hmeo-knapsacks", "hmeo-knapsacks-cut"):
        comparison = opened(arguments, study)
        for name, known in known_fronts(arguments, study).items():
            if known is not None:
                fronts, corner = comparison.fronts(name, "HMEO"), np.min(known, axis=0) - np.ptp(known, axis=0) / 10
                volumes = [eojax.hypervolume(front, corner, "max") for front in (known, *fronts)]
                spans = [(np.ptp(front, axis=0) / np.ptp(known, axis=0)).min() for front in fronts]
                steps = samples(comparison, "evaluations")[name]["HMEO"][0]
                figures = f"{np.mean(volumes[1:]) / volumes[0]:.3f}", f"{np.mean(spans):.2f}"
                row(name, f"{steps:,}", f"{np.mean([*map(len, fronts)]):,.0f}", f"{len(known):,}", *figures)
    header("instance", "rival", "HMEO's hypervolume over its", "HMEO covers", "it covers")
    for name in ("KS.750.2", "KS.750.3"):
        rivals = sorted((arguments.results / "hmeo-rivals-results" / name).iterdir())
        joint = eojax.compare([arguments.results / "hmeo-knapsacks-cut-results", *rivals], instance=name)
        volumes = {method: np.mean(values) for method, values in samples(joint)[name].items()}
        covers = {(pair["method"], pair["other"]): pair["coverage"] for pair in joint.pairs}
        for rival in (path.name for path in rivals):
            shares = f"{covers['HMEO', rival]:.2f}", f"{covers[rival, 'HMEO']:.2f}"
            row(name, rival, f"{volumes['HMEO'] / volumes[rival]:.2f}", *shares)


def relaxed(arguments: argparse.Namespace) -> None:
    header("hard rules", "instance", "algorithm", "alpha covers Pareto", "Pareto covers alpha", "p on hypervolume")
    for hard, study in (("with", "relaxed-dominance"), ("without", "relaxed-dominance-soft")):
        pairs = opened(arguments, study).pairs
        pairs = {(p["instance"], p["method"], p["other"]): p for p in pairs if p["indicator"] == "hypervolume"}
        for (name, method, other), pair in pairs.items():
            if method == f"{other}.5":
                shares = pair["coverage"], pairs[name, other, method]["coverage"]
                row(hard, name, method.split()[0], *(f"{share:.2f}" for share in shares), f"{pair['p']:.2g}")


def member_sums(problem, algorithm: eojax.HybridAnnealing, iterations: list[int]) -> np.ndarray:
    """(seeds, P) the summed objectives of each member's best. A result holds only the front, so this replays runs."""

    @jax.jit
    def replay(key, count):
        def step(_, state):
            return algorithm.step(problem, state)[0]

        return jax.lax.fori_loop(0, count, step, algorithm.init(problem, key)).members.record

    records = np.array([replay(jax.random.key(seed), count) for seed, count in enumerate(iterations)])
    return records @ np.asarray(problem.score_sizes)


def annealing(arguments: argparse.Namespace) -> None:
    header("instance", "fitness", "stop", "iterations", "least sum", "members' mean", "worst over best", "hypervolume")
    comparison, folder = opened(arguments, "hybrid-annealing"), arguments.results / "hybrid-annealing-results"
    instances = tomllib.loads((STUDIES / "hybrid-annealing.toml").read_text())["instances"]
    for name, methods in samples(comparison, "file").items():
        given = instances[name]
        problem = (
            eojax.load(arguments.data / given["load"])
            if "load" in given
            else eojax.generate(given.pop("generate"), **given)
        )
        for method, files in methods.items():
            results = [eojax.Result.load(folder / file) for file in files]
            algorithm = eojax.HybridAnnealing(**results[0].settings)
            sums = member_sums(problem, algorithm, [result.iterations for result in results])
            steps = np.median([result.evaluations for result in results]) / algorithm.population
            least = np.median([result.objectives.sum(axis=1).min(initial=np.inf) for result in results])
            figures = (f"{value:,.0f}" for value in (steps, least, np.median(sums.mean(axis=1))))
            spread, volume = (
                np.median(sums.max(axis=1) / sums.min(axis=1)),
                np.median(samples(comparison)[name][method]),
            )
            row(name, algorithm.fitness, algorithm.stop, *figures, f"{spread:.2f}", f"{volume:,.0f}")


SUITES = {"phase-1": phase_1, "phase-2": phase_2} | {
    suite.__name__: suite for suite in (layouts, knapsacks, relaxed, annealing)
}


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--results", type=Path, default=Path(), help="where the studies' folders are")
    parser.add_argument("--suite", choices=SUITES, action="append")
    arguments = parser.parse_args()
    for suite in arguments.suite or SUITES:
        print(f"\n## {suite}")
        SUITES[suite](arguments)


if __name__ == "__main__":
    main()
