"""Weighted sums of a tour's costs through OR-Tools' routing solver, with a share of the weightings on each core.

Each weighting starts from the tour before it and runs guided local search. Every tour that the solver meets counts.
OR-Tools cannot share a process with highspy, so each core runs this file as a program.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

_RESOLUTION = 10_000  # of the mean leg, as the solver takes whole numbers


def _finds(costs: np.ndarray, weightings: np.ndarray, seconds: float) -> list[np.ndarray]:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    size, deadline, finds, tour = costs.shape[1], time.perf_counter() + seconds, [], None
    for done, weights in enumerate(weightings):
        summed = np.tensordot(weights / costs.mean(axis=(1, 2)), costs, 1)
        manager = pywrapcp.RoutingIndexManager(size, 1, 0)
        model = pywrapcp.RoutingModel(manager)
        legs = model.RegisterTransitMatrix(np.rint(summed * _RESOLUTION).astype(int).tolist())
        model.SetArcCostEvaluatorOfAllVehicles(legs)
        met: list[list[int]] = []
        following = [model.NextVar(place) for place in range(size)]
        model.AddAtSolutionCallback(lambda met=met, following=following: met.append([*(v.Value() for v in following)]))
        settings = pywrapcp.DefaultRoutingSearchParameters()
        settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
        settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
        if (left := deadline - time.perf_counter()) <= 0:
            break
        settings.time_limit.FromMilliseconds(max(int(1000 * left / (len(weightings) - done)), 1))
        model.CloseModelWithParameters(settings)
        start = None if tour is None else model.ReadAssignmentFromRoutes([tour], True)
        model.SolveFromAssignmentWithParameters(start, settings) if start else model.SolveWithParameters(settings)
        if met:
            nexts = np.array(met) % size  # the solver has a second number for the first place
            finds += [*costs[:, np.arange(size), nexts].sum(axis=2).T]
            best, tour = nexts[summed[np.arange(size), nexts].sum(axis=1).argmin()], [0]
            for _ in range(size - 1):
                tour.append(int(best[tour[-1]]))
            del tour[0]
    return finds


def sweep_points(costs: np.ndarray, count: int, seconds: float, cores: int) -> np.ndarray:
    """(points, 2) from `count` weightings of (2, n, n) costs. The clock starts once the library is imported."""
    with tempfile.TemporaryDirectory() as folder:
        share = np.linspace(0, 1, count)
        jobs = [Path(folder) / f"{core}.npz" for core in range(cores)]
        for job, own in zip(jobs, np.array_split(np.column_stack([share, 1 - share]), cores), strict=True):
            np.savez(job, costs=costs, weightings=own, seconds=seconds)
        workers = [subprocess.Popen([sys.executable, __file__, job]) for job in jobs]
        if any([worker.wait() for worker in workers]):
            raise RuntimeError("the OR-Tools sweep failed")
        return np.concatenate([np.load(job.with_suffix(".npy")).reshape(-1, 2) for job in jobs])


if __name__ == "__main__":
    with np.load(sys.argv[1]) as given:
        found = _finds(given["costs"], given["weightings"], float(given["seconds"]))
    np.save(Path(sys.argv[1]).with_suffix(".npy"), found)
