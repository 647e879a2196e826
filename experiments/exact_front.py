"""A reference front for a whole-number assignment instance: one HiGHS integer program per load.

usage: python experiments/exact_front.py INSTANCE... --out FOLDER [--seconds-per-load 60]

The front is marked exact if every program was solved to optimality.
"""

import argparse
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import numpy as np
import peers
from exact_model_peer import without_heuristics
from scoring import non_dominated

import eojax

SETTLED = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible


def reference_front(arrays: peers.Arrays, seconds_per_load: float) -> dict:
    model, cap, points, exact = peers.highs_model(arrays), arrays[2].max(), [], True
    while True:
        point = peers.highs_at_cap(model, arrays, cap, seconds_per_load, gap=0.0)
        exact &= model.getModelStatus() in SETTLED
        if point is None:
            return {"exact": exact, "front": non_dominated(np.array(points)).tolist()}
        points.append(point)
        cap = point[1] - 1


def on_all_cores(arrays: peers.Arrays, cores: int, seconds: float, heuristics: bool) -> tuple[np.ndarray, bool]:
    """The (P, 2) front, and whether it was proven in time. Each core takes the highest cap that is not yet settled."""
    deadline, lock, points = time.perf_counter() + seconds, threading.Lock(), []
    caps = list(range(int(arrays[2].max()) + 1))

    def sweep(_: int) -> bool:
        model = peers.highs_model(arrays)
        if not heuristics:
            without_heuristics(model)
        while True:
            with lock:
                if not caps:
                    return True
                cap = caps.pop()
            point = peers.highs_at_cap(model, arrays, cap, max(deadline - time.perf_counter(), 0), gap=0.0)
            if model.getModelStatus() not in SETTLED:
                return False
            with lock:
                points.extend([] if point is None else [point])
                del caps[0 if point is None else int(point[1]) :]

    with ThreadPoolExecutor(cores) as pool:
        complete = all([*pool.map(sweep, range(cores))])
    return non_dominated(np.reshape(points, (-1, 2))), complete


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seconds-per-load", type=float, default=60)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    for path in arguments.instances:
        problem = eojax.load(path)
        reference = reference_front((problem.cost, problem.resource, problem.capacity), arguments.seconds_per_load)
        (arguments.out / f"{path.name}.json").write_text(json.dumps(reference))
        print(path.name, len(reference["front"]), "points,", "exact" if reference["exact"] else "not proven")


if __name__ == "__main__":
    main()
