"""How long a user waits: for the first step on every family, and for a good front beside the peers.

usage: python experiments/waiting.py start-up [--release PYTHON] [--only FAMILY]...
       python experiments/waiting.py curves INSTANCE... --reference FOLDER [--out FOLDER]

PYTHON is that of an environment with another release of eojax. Each INSTANCE is an assignment's file, and FOLDER has
its front as NAME.json. Run it with nothing else running.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from commands import own_cache
from matplotlib.figure import Figure
from scoring import read_reference, score
from sizes import title

import eojax

BARE_START = "import jax; jax.jit(lambda x: x + 1)(1)"
IN_PYTHON = "import sys, eojax; eojax.solve(eojax.load(sys.argv[1]), iterations=1).save(sys.argv[2])"
PEER = """
import sys
import numpy as np
import peers
name, seconds, seed = sys.argv[1:]
np.save("finds.npy", getattr(peers, name)(tuple(np.load("arrays.npz").values()), float(seconds), int(seed)))
"""
PEERS = {"HiGHS": "highs", "pymoo's NSGA-II": "nsga2"}
LIMITS = (0.1, 0.3, 1, 3, 10)
# Each family's generator settings. The near instance has one more of the first, and other data.
INSTANCES = {
    "gap": {"jobs": 200, "agents": 20},
    "knapsack": {"items": 250},
    "mqap": {"facilities": 50},
    "space": {"entities": 100},
    "tour": {"places": 100},
    "flowshop": {"jobs": 50, "machines": 10},
    "linear": {"size": 1000, "kind": "portfolio"},
    "zdt": {"variables": 30},
}


def until_saved(words: list, folder: Path, saved: str = "front.json", **variables: str) -> float:
    """Seconds from the start of a process, with a cache in this folder, until it has written that file there."""
    (folder / saved).unlink(missing_ok=True)
    began = time.time()
    status = subprocess.run([*map(str, words)], cwd=folder, env=own_cache(folder) | variables).returncode
    assert status in (0, 1), words  # 1 is for nothing feasible
    return (folder / saved).stat().st_mtime - began


def command(python: str, instance: Path, *more: object) -> list:
    return [python, "-m", "eojax", "solve", instance, *more, "--quiet", "--out", "front.json"]


def bare_start() -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", BARE_START], check=True)
    return time.perf_counter() - began


def first_steps(family: str, release: str | None) -> list[float]:
    """A bare start; cold, cached and near for the command; cached from Python; and the release's three."""
    (grown, size), *_ = (settings := INSTANCES[family]).items()
    with tempfile.TemporaryDirectory() as name:
        folder, usual, near = Path(name), Path(name, "usual.txt"), Path(name, "near.txt")
        eojax.generate(family, seed=1, out=usual, **settings)
        eojax.generate(family, seed=2, out=near, **settings | {grown: size + 1})
        starts, waits = [bare_start()], []
        for python in filter(None, (sys.executable, release)):
            for instance in (usual, usual, near):
                waits.append(until_saved(command(python, instance, "--iterations", 1), folder))
            if python == sys.executable:
                waits.append(until_saved([python, "-c", IN_PYTHON, usual, "front.json"], folder))
            starts += [bare_start(), bare_start()]
    return [float(np.median(starts)), *waits]


def start_up(arguments: argparse.Namespace) -> None:
    asked = [arguments.release, "-c", "import eojax.problems as p; print(*p.__all__)"]
    released = subprocess.check_output(asked, text=True, cwd="/").lower().split() if arguments.release else []
    print("| instance | unit, s | cold | cached | near | cached, from Python | release: cold | cached | near |")
    print("|---" * 9 + "|")
    for family in arguments.only or INSTANCES:
        release = arguments.release if family in released else None
        runs = np.array([first_steps(family, release) for _ in range(arguments.repeats)])
        cells = [f"{units:.1f}" for units in np.median(runs[:, 1:] / runs[:, :1], axis=0)]
        name = title(family, INSTANCES[family])
        print("| " + " | ".join([name, f"{np.median(runs[:, 0]):.2f}", *cells, *[""] * (7 - len(cells))]) + " |")


def one_limit(instance: Path, seconds: float, seed: int, reference: np.ndarray) -> dict[str, tuple[float, float]]:
    """Each method's whole wait and score."""
    problem, rows = eojax.load(instance), {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for method in ("eojax, first run", "eojax"):
            wait = until_saved(command(sys.executable, instance, "--seconds", seconds, "--seed", seed), folder)
            rows[method] = wait, score(eojax.Result.load(folder / "front.json").objectives, reference)
        np.savez(folder / "arrays.npz", problem.cost, problem.resource, problem.capacity)
        for method, peer in PEERS.items():
            words = [sys.executable, "-c", PEER, peer, seconds, seed]
            wait = until_saved(words, folder, "finds.npy", PYTHONPATH=str(Path(__file__).resolve().parent))
            rows[method] = wait, score(np.load(folder / "finds.npy")[:, 1:], reference)
    return rows


def plot(curves: dict[str, dict[str, list]], path: Path) -> None:
    """By instance and method, rows of a wait and a score."""
    figure = Figure(figsize=(3.6 + 3.6 * len(curves), 3.8), layout="constrained")
    grid = figure.subplots(1, len(curves), sharex=True, sharey=True, squeeze=False)[0]
    styles = {"eojax": "C0o-", "eojax, first run": "C0o:", "HiGHS": "C1s-", "pymoo's NSGA-II": "C2^-"}
    for axes, (name, methods) in zip(grid, curves.items(), strict=True):
        for method, style in styles.items():
            axes.plot(*np.transpose(methods[method]), style, label=method, markersize=4)
        axes.set(title=name, xlim=(0, None), ylim=(0.5, 1.02), xlabel="seconds from the command to the saved front")
        axes.grid(alpha=0.25)
    grid[0].set_ylabel("score")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(styles))
    figure.savefig(path, dpi=100)


def wall_curves(arguments: argparse.Namespace) -> None:
    curves: dict[str, dict[str, list]] = {}
    for instance in arguments.instances:
        reference, _ = read_reference([arguments.reference], instance.name)
        methods = curves[instance.name] = {}
        for seconds in LIMITS:
            runs = [one_limit(instance, seconds, seed, reference) for seed in range(arguments.repeats)]
            for method in runs[0]:
                wait, quality = np.median([run[method] for run in runs], axis=0).tolist()
                methods.setdefault(method, []).append([wait, quality])
                print(f"| {instance.name} | {seconds} | {method} | {wait:.1f} | {quality:.4f} |", flush=True)
    arguments.out.mkdir(parents=True, exist_ok=True)
    (arguments.out / "waiting.json").write_text(json.dumps(curves))
    plot(curves, arguments.out / "waiting.png")


def main() -> None:
    suites = {"start-up": start_up, "curves": wall_curves}
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("suite", choices=suites)
    parser.add_argument("instances", nargs="*", type=lambda text: Path(text).resolve())
    parser.add_argument("--release")
    parser.add_argument("--only", choices=INSTANCES, action="append")
    parser.add_argument("--reference", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--out", type=Path, default=Path("results"))
    arguments = parser.parse_args()
    if arguments.suite == "curves" and not (arguments.instances and arguments.reference):
        parser.error("curves needs instances and --reference")
    suites[arguments.suite](arguments)


if __name__ == "__main__":
    main()
