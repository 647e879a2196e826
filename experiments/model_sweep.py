"""An anytime sweep of a model's front by a solver for one objective. It is run by several processes at once.

A *zone* is the region below a corner, in which no point found so far dominates anything. Weighted sums come first,
since they add no rows and can start from a solution. Then the zones are searched, the most promising first. Each
round that runs out of zones is followed by one with a tighter gap and longer solves.
"""

import hashlib
import itertools
import time
from collections.abc import Iterator
from pathlib import Path

import moocore
import numpy as np
from model_solvers import PlainModel, Task, whole_scale

_TOLERANCE = 1e-6  # on a row: the solvers' own
_FIRST_GAP, _MOST_GAP = 0.01, 0.04  # of the front's range
_FIRST_SHARE = 0.15  # of the time, for one solve
_EASING = 1.5  # of the gap or the time, after a solve that ran out of time
_GAP_FALL = 5  # from round to round
_LEAST_GAP = 1e-5  # below which it is 0
_SMALL_ZONE = 0.1  # of the range: below it the gap shrinks with the zone, or any point in it would end the solve
_END_WEIGHT = 0.02  # on the other objectives, in a solve for one end
_SUMS_SHARE = 0.4  # of the time, at most, for weighted sums of three or more objectives
_MOST_IDLE_SUMS = 6  # in a row that find nothing new, after which the zones are more promising


class Finds:
    """The non-dominated solutions of all the processes. Each appends its own to a file in the folder."""

    def __init__(self, model: PlainModel, folder: Path, core: int) -> None:
        self.model, self.folder, self.own = model, folder, folder / f"finds-{core}"
        count = len(model.costs)
        self.points, self.solutions = np.zeros((0, count)), np.zeros(0, object)
        self.corners, self.added = np.full((1, count), np.inf), 0
        self._read: dict[Path, int] = {}

    def offer(self, solution: np.ndarray) -> None:
        if self._add(solution := np.where(self.model.whole, np.rint(solution), solution)):
            with self.own.open("ab") as file:
                file.write(solution.tobytes())

    def gather(self) -> None:
        size = len(self.model.low)
        for path in set(self.folder.glob("finds-*")) - {self.own}:
            values = np.fromfile(path, offset=self._read.get(path, 0))
            values = values[: len(values) // size * size]  # the last may be half written
            self._read[path] = self._read.get(path, 0) + values.nbytes
            for solution in values.reshape(-1, size):
                self._add(solution)

    def _add(self, solution: np.ndarray) -> bool:
        model = self.model
        point = np.round(model.costs @ solution, 6)
        if (self.points <= point).all(axis=1).any():
            return False
        sums = model.matrix @ solution
        excess = model.row_low - sums, sums - model.row_high, model.low - solution, solution - model.high
        if np.concatenate(excess).max() > _TOLERANCE:
            return False
        kept = ~(point <= self.points).all(axis=1)
        self.points, self.solutions = np.vstack([self.points[kept], point]), np.append(self.solutions[kept], None)
        self.solutions[-1] = solution
        self._split_zones(point)
        self.added += 1
        return True

    def _split_zones(self, point: np.ndarray) -> None:
        split = (point < self.corners).all(axis=1)
        parts = [rest := self.corners[~split]]
        for axis, value in enumerate(point):
            level, fresh = rest[rest[:, axis] == value], self.corners[split]
            fresh[:, axis] = value
            # Only a corner at the same level on this axis can hold a fresh one's zone.
            widest = moocore.is_nondominated(-np.nan_to_num(np.vstack([level, fresh]), posinf=1e300))
            parts.append(fresh[widest[len(level) :]])
        self.corners = np.vstack(parts)


def _convex_hull(front: np.ndarray) -> np.ndarray:
    """The points of a sorted (P, 2) front that some weighted sum prefers."""
    hull: list[list[float]] = []
    for x, y in front.tolist():
        while len(hull) > 1:
            (first_x, first_y), (last_x, last_y) = hull[-2:]
            if (last_x - first_x) * (y - first_y) > (last_y - first_y) * (x - first_x):
                break
            hull.pop()
        hull.append([x, y])
    return np.array(hull)


class Sweep:
    def __init__(self, solver, finds: Finds, seconds: float, deadline: float) -> None:
        self.solver, self.finds, self.seconds, self.deadline = solver, finds, seconds, deadline
        self.count, self.round = len(finds.model.costs), 0
        self.gap, self.limit = _FIRST_GAP, _FIRST_SHARE * seconds
        self.free = np.full(self.count, np.inf)
        self.steps = 1 / np.array([*map(whole_scale, finds.model.costs)])
        self.taken: set[bytes] = set()
        self.sums = list(np.eye(self.count))  # the weights that were solved with no caps

    @property
    def left(self) -> float:
        return self.deadline - time.perf_counter()

    def spans(self) -> np.ndarray:
        """(k,) the front's range; or until it has one, the sizes of the coefficients."""
        if len(self.finds.points) < 2:
            return np.maximum(np.abs(self.finds.model.costs).sum(axis=1), self.steps)
        return np.maximum(np.ptp(self.finds.points, axis=0), self.steps)

    def run(self) -> None:
        for self.round in itertools.count():
            self.taken.clear()
            self._ends()
            if self.count > 2:
                self._weighted_sums()
            while self.left > 0 and any(self._attempt(*choice) for choice in self._choices()):
                pass
            if self.left <= 0 or all(self._mark("empty", corner).exists() for corner in self.finds.corners):
                return
            self.gap, self.limit = self.gap / _GAP_FALL, 2 * self.limit

    def _mark(self, kind: str, key: np.ndarray) -> Path:
        return self.finds.folder / f"{kind}-{hashlib.sha256(key.tobytes()).hexdigest()}"

    def _claim(self, kind: str, key: np.ndarray) -> bool:
        """Whether this process is the first to take that task in this round."""
        if (name := kind.encode() + key.tobytes()) in self.taken:
            return False
        self.taken.add(name)
        try:
            self._mark(f"{kind}-{self.round}", key).touch(exist_ok=False)
        except FileExistsError:
            return False
        return not (kind == "zone" and self._mark("empty", key).exists())

    def _attempt(self, kind: str, key: np.ndarray, weights: np.ndarray, size: float = 1.0) -> bool:
        """Solve for these weights unless the task is taken. The key of a "zone" is its corner.

        The `size` of what is searched is a share of the front's range.
        """
        if self.left <= 0 or not self._claim(kind, key):
            return False
        finds, weights = self.finds, weights / weights.max()
        caps, start = key - self.steps if kind == "zone" else self.free, None
        if kind != "zone":
            self.sums.append(weights)
            start = finds.solutions[(finds.points @ weights).argmin()] if len(finds.points) else None
        gap = self.gap * (self.gap >= _LEAST_GAP) * min(max(size, 0) / _SMALL_ZONE, 1)
        gaps = (gap * (weights @ self.spans()), 0.0) if len(finds.points) > 1 else (0.0, gap / 2)
        began, best = time.perf_counter(), (finds.points @ weights).min(initial=np.inf)
        if self.solver.solve(Task(weights, caps, *gaps, max(min(self.limit, self.left), 1e-3), start)):
            self._mark("empty", key if kind == "zone" else self.free).touch()
        if time.perf_counter() - began >= self.limit:  # the model is hard: ask for less, or allow longer
            self.gap = min(self.gap * _EASING, _MOST_GAP)
            self.limit *= 1 if (finds.points @ weights < best).any() else _EASING
        finds.gather()
        return True

    def _ends(self) -> None:
        for shares in (*np.maximum(np.eye(self.count), _END_WEIGHT), np.ones(self.count)):
            self._attempt("sum", shares, shares / self.spans())

    def _weighted_sums(self) -> None:
        """Weights that fill the simplex ever more finely."""
        idle, random = 0, np.random.default_rng(self.round)
        candidates = random.dirichlet(np.full(self.count, 0.7), 2000)
        distance = 1 - candidates.max(axis=1)
        while idle < _MOST_IDLE_SUMS and self.left > (1 - _SUMS_SHARE) * self.seconds and distance.any():
            shares, before = candidates[distance.argmax()], self.finds.added
            distance = np.minimum(distance, np.abs(candidates - shares).max(axis=1))
            if self._attempt("sum", shares, shares / self.spans()):
                idle = idle + 1 if self.finds.added == before else 0

    def _choices(self) -> Iterator[tuple[str, np.ndarray, np.ndarray, float]]:
        """The tasks, most promising first."""
        points, corners, spans = self.finds.points, self.finds.corners, self.spans()
        if not len(points):
            return
        if self.count == 2:
            front = points[np.argsort(points[:, 0])]
            hull = _convex_hull(front)
            pairs = np.vstack([np.stack([points[:-1], points[1:]], axis=1) for points in (hull, front)])
            sides = np.abs(pairs[:, 1] - pairs[:, 0])
            for at in np.argsort(-sides.prod(axis=1), kind="stable"):
                kind, key = ("sum", pairs[at]) if at < len(hull) - 1 else ("zone", pairs[at].max(axis=0))
                yield kind, key, sides[at, ::-1], np.sqrt((sides[at] / spans).prod())
        # A zone's depth is how far its corner lies behind the weighted sums' planes.
        weights = np.array(self.sums) / (np.array(self.sums) @ spans)[:, None]
        near = np.minimum(corners, points.max(axis=0) + spans / 10)
        depths = near @ weights.T - (points @ weights.T).min(axis=0)
        for at in np.argsort(-depths.min(axis=1)):
            yield "zone", corners[at], weights[depths[at].argmin()] + _END_WEIGHT / spans, depths[at].min()
