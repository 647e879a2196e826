"""The exact front of a knapsack or a linear model by HiGHS alone, to set beside `solve(..., exact=True)`.

It is the epsilon-constraint method, on every core. Each solve minimises the first objective under caps on the others,
with no gap. That gives a point, and also shows that nothing under those caps is better in the first objective. With
two objectives it takes about one solve for each point.
"""

import time
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from queue import SimpleQueue

import numpy as np
from model_solvers import Highs, PlainModel, Task

from eojax.proof.regions.boxes import Boxes
from eojax.proof.regions.whole_model import Finds, WholeModel

_SLICES_PER_CORE = 2  # of the last objective's range, so that every core has a chain of solves to follow


def without_heuristics(highs) -> None:
    highs.setOptionValue("mip_heuristic_effort", 0.0)
    for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
        highs.setOptionValue(f"mip_heuristic_run_{name}", False)


class Solver:
    """One core's HiGHS, on the model in whole counts, so that "better" means by at least 1."""

    def __init__(self, model: WholeModel, deadline: float, heuristics: bool) -> None:
        self.model, self.deadline, self.last = model, deadline, None
        rows = model.matrix.astype(float), model.row_low, model.row_high
        plain = PlainModel(model.low, model.high, ~model.real, *rows, model.costs.astype(float), 0 * model.signs)
        self.highs = Highs(plain, self._keep, seed=0)
        if not heuristics:
            without_heuristics(self.highs.solver)

    def _keep(self, values: np.ndarray) -> None:
        self.last = values

    def best(self, weights: np.ndarray, caps: np.ndarray) -> Finds:
        """The optimum, or nothing if there is none. Raises TimeoutError for any other end."""
        seconds = max(self.deadline - time.perf_counter(), 0)
        if self.highs.solve(Task(weights, caps + 0.5, 0, 0, seconds, None)):
            return self.model.nothing()
        if self.highs.solver.getModelStatus().name != "kOptimal":
            raise TimeoutError
        finds = self.model.checked(np.rint(self.last)[None])
        if not len(finds.scores) or (finds.scores > caps).any():
            raise ArithmeticError("HiGHS's answer holds only within its tolerances")
        return finds


def exact_front(problem, cores: int, seconds: float, heuristics: bool = True) -> tuple[np.ndarray, bool]:
    """The (P, k) objectives that it found, in the user's units, and whether they are the whole front.

    Its `heuristics` halve the time of some models and nearly double that of others, so time it both ways.
    """
    model, deadline, idle = problem.prover().model, time.perf_counter() + seconds, SimpleQueue()
    for _ in range(cores):
        idle.put(Solver(model, deadline, heuristics))
    count, found = len(model.costs), [model.nothing()]
    ends = model.costs * model.low, model.costs * model.high
    least, most = np.minimum(*ends).sum(axis=1), np.maximum(*ends).sum(axis=1)
    boxes = Boxes(most[None], np.zeros(1, int), most[None][:0], least)

    def best(weights: np.ndarray, caps: np.ndarray) -> Finds:
        solver = idle.get()
        try:
            found.append(finds := solver.best(weights, np.where(caps < most, caps, np.inf)))
            return finds
        finally:
            idle.put(solver)

    def sweep(pool: ThreadPoolExecutor) -> None:
        extremes = Finds.joined(*pool.map(best, np.eye(count), [most] * count)).scores
        if not len(extremes):
            return
        boxes.floor = extremes.min(axis=0)
        for scores in extremes:
            boxes.cut(scores - 1)
        tops = np.linspace(extremes[:, -1].min(), extremes[:, -1].max(), cores * _SLICES_PER_CORE + 1)[1:-1]
        slices = [(*most[1:-1], top) for top in np.unique(tops.astype(np.int64))] if count > 1 else []
        running = {}
        while len(boxes):
            for caps in [*slices, *map(tuple, boxes.corners[np.argsort(-boxes.corners[:, 1:].sum(axis=1)), 1:])]:
                if len(running) < cores and caps not in running.values():
                    running[pool.submit(best, np.eye(count)[0], np.array([most[0], *caps]))] = caps
            slices = [caps for caps in slices if caps not in running.values()]
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                caps, scores = running.pop(future), future.result().scores
                boxes.settle(np.array([[scores[0, 0] - 1 if len(scores) else most[0], *caps]]))
                for point in scores:
                    boxes.cut(point - 1)

    with ThreadPoolExecutor(cores) as pool:
        try:
            sweep(pool)
            complete = True
        except TimeoutError:
            complete = False
    return model.objectives_of(Finds.joined(*found).front().scores), complete
