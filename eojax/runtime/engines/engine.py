"""Runs an algorithm's compiled programs over the tiles of a population, side by side on the workers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import jax
import numpy as np

from ...algorithms.base import Algorithm, State
from ...compilation import evaluate_on_host, jitted_for, jitted_quickly, make_room_for_programs
from ...kernels.points import empty_front
from ...padding import Padded
from ...problem import Front, Points, is_built_in, runs_in_x64
from ..archive import pruned
from ..codec import filled, named_leaves
from ..devices import on_device, seed_words
from ..footprint import check_programs_fit
from . import programs
from .tiles import Tiling

_SMALL_BYTES = 2**20  # of a problem's arrays: with more, slower code for its prices would lose what compiling saved
_MINOR_PROGRAMS = (programs.prepare, programs.spawn, programs.exchanged, programs.harvest)
FRONT_ROWS = 1024  # of the archive that members see: fixed, so that nothing recompiles; a square, for `count_above`


class Work(NamedTuple):
    evaluations: int
    scans: int
    non_finite: int
    untaken: int = 0  # steps, which might have passed the limit on evaluations


def joined(batches: Iterable[Any]) -> Any:
    return jax.tree.map(lambda *parts: np.concatenate(parts), *batches)


class Engine(ABC):
    """The device state of one run. Call `compile`, `start` or `restore`, `advance` and `news` at will, and `close`.

    Tiles are dealt to the devices in turn, and stay there. Each device has a copy of all that members share.
    The state is of the padded problem. The solutions that a run gives and gets are of the plain one.
    """

    def __init__(self, searched: Padded, algorithm: Algorithm, seed: int, tiling: Tiling, workers: list[Any]) -> None:
        problem, self._widened, self._narrowed = searched
        self.algorithm, self.tiling, self.problem = algorithm, tiling, problem
        self.front_rows = algorithm.front_rows(problem) or min(FRONT_ROWS, problem.most_points or FRONT_ROWS)
        self._x64, self._seed = runs_in_x64(problem), seed_words(seed)
        self._devices = list(dict.fromkeys(workers))[: len(tiling.tiles)]
        self._busy_workers = workers[: len(tiling.tiles)]
        self._pool = ThreadPoolExecutor(len(workers), "eojax")
        if not algorithm.coupled:
            algorithm = algorithm.replace(population=tiling.size)  # other populations with this tile reuse the code
        with jax.enable_x64(self._x64):
            self._inputs = [on_device(algorithm, problem, device) for device in self._devices]
            self._no_starts = np.zeros((0, problem.encoding.size), problem.encoding.dtype)
            self._fronts = self._copies(empty_front(self._inputs[0][1], self.front_rows))
        self._programs: dict[tuple[Callable, int], Future] = {}
        self._members: list[Any] = []
        self._shared: list[Any] = []
        self._found: list[Points] = []  # in the order of their finding
        self._iteration = 0  # that the members have reached, for an engine that harvests them as it goes
        self.filters = True  # whether new solutions are checked against the front before they reach the host

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    @property
    def shared(self) -> Any:
        return self._shared[0]

    @shared.setter
    def shared(self, shared: Any) -> None:
        self._shared = self._copies(shared)

    def _copies(self, tree: Any) -> list[Any]:
        with jax.enable_x64(self._x64):
            return [jax.device_put(tree, device) for device in self._devices]

    def _home(self, tile: int) -> int:
        return tile % len(self._devices)

    def _submit(self, task: Callable, *arguments: Any) -> Future:
        def scoped() -> Any:
            with jax.enable_x64(self._x64):  # the setting belongs to the thread
                return task(*arguments)

        return self._pool.submit(scoped)

    def _each_tile(self, task: Callable[[int], Any]) -> list[Any]:
        return [future.result() for future in [self._submit(task, tile) for tile in self.tiling.tiles]]

    def program(self, function: Callable) -> Any:
        """A small instance of a built-in family spends little of its search outside the steps."""
        is_minor = function in _MINOR_PROGRAMS and self.algorithm.starts_lightly
        is_small = sum(np.asarray(array).nbytes for array in jax.tree.leaves(self.problem)) <= _SMALL_BYTES
        if is_minor and is_built_in(self.problem) and is_small:
            return jitted_quickly(function)
        return jitted_for(self.problem, function)

    def _lower(self, function: Callable, home: int, *arguments: Any) -> Any:
        """Start compiling a program for a device while the next is being traced. Gives the shapes of its outputs."""
        pending = self.program(function).pending(*self._inputs[home], *arguments)
        self._programs[function, home] = self._submit(pending.finish)
        return pending.shapes

    def _call(self, function: Callable, tile: int, *arguments: Any) -> Any:
        with jax.enable_x64(self._x64):
            return self._programs[function, self._home(tile)].result()(*self._inputs[self._home(tile)], *arguments)

    def compile(self) -> None:
        """Also holds the programs to the free memory, before any runs."""
        make_room_for_programs()
        self._lower_all()
        compiled = [program.result() for program in self._programs.values()]
        check_programs_fit(compiled, self._shapes.members, self.tiling, self._busy_workers)

    def _lower_all(self) -> None:
        with jax.enable_x64(self._x64):
            shared, beginnings = self._lower(programs.prepare, 0, self._seed), self._beginnings(0, self._no_starts)
            for home, front in enumerate(self._fronts):
                members = self._lower(programs.spawn, home, shared, self._seed, *beginnings)
                self._shapes = State(members, shared, front, np.uint32(0))
                self._lower_steps(home, self._shapes)
                self._lower(programs.harvest, home, self._shapes)

    def _beginnings(self, tile: int, starts: np.ndarray) -> tuple[np.ndarray, programs.Starts]:
        """The tile's members, and their share of the (S, n) starts: one each, evenly spaced if there are too many."""
        numbers, population = self.tiling.numbers(tile), self.tiling.population
        solutions, given = np.zeros((len(numbers), starts.shape[1]), self._no_starts.dtype), numbers < len(starts)
        solutions[given] = starts[numbers[given].astype(np.int64) * max(len(starts), population) // population]
        return numbers, programs.Starts(solutions, given)

    def _state(self, tile: int, iteration: int) -> State:
        home = self._home(tile)
        return State(self._members[tile], self._shared[home], self._fronts[home], np.uint32(iteration % 2**32))

    def _whole(self, per_tile: Iterable[Any]) -> Any:
        """Pytrees that lead with a tile's members as one, without the padding."""
        return jax.tree.map(lambda array: array[: len(self.tiling.members)], joined(per_tile))

    def _harvest(self, iteration: int) -> Points:
        """As one batch, whether each member gave one point or several.

        It is no part of a chunk: in a large instance it takes as long as thousands of steps.
        """

        def reap(tile: int) -> Points:
            return jax.device_get(self._call(programs.harvest, tile, self._state(tile, iteration)))

        points = self._whole(self._each_tile(reap))
        return Points(*(part.reshape(-1, *part.shape[points.violation.ndim :]) for part in points))

    def evaluate(self, solutions: np.ndarray) -> Points:
        with jax.enable_x64(self._x64):
            padded = self._padded(solutions)
            return self._plain(Points(padded, *evaluate_on_host(self._inputs[0][1], padded)))

    def _padded(self, solutions: np.ndarray) -> np.ndarray:
        return np.asarray(self._widened(solutions), self._no_starts.dtype) if len(solutions) else self._no_starts

    def _plain(self, points: Points) -> Points:
        return points._replace(solutions=self._narrowed(points.solutions))

    def start(self, starts: np.ndarray) -> Points:
        """Build the first state, with members at the (S, n) starts, and give its harvest."""
        self.shared = self.algorithm.completed_on_host(self.problem, self._call(programs.prepare, 0, self._seed))
        starts = self._padded(starts)

        def spawn(tile: int) -> Any:
            shared = self._shared[self._home(tile)]
            return self._call(programs.spawn, tile, shared, self._seed, *self._beginnings(tile, starts))

        self._members = self._each_tile(spawn)
        self._exchange_first()
        return self._plain(self._harvest(0))

    def _exchange_first(self) -> None:  # noqa: B027
        """Let new members take up the front that they were shown, if the algorithm has an exchange."""

    def show(self, solutions: np.ndarray, scores: np.ndarray) -> None:
        """Replace the members' view of the archive by from 1 to `front_rows` sorted points."""
        self._show(self._padded(solutions), scores)

    def _show(self, solutions: np.ndarray, scores: np.ndarray) -> None:
        rows = np.minimum(np.arange(self.front_rows), len(scores) - 1)
        self._fronts = self._copies(Front(solutions[rows], scores[rows], np.int32(len(scores))))

    def keeps_within(self, evaluations: int) -> bool:
        """Ask that the next `advance` leave out any step that could pass that many, and say whether it will."""
        return False

    def news(self) -> Points | None:
        """What was found since the last call, in an order that does not depend on tiles or chunks."""
        return None if (points := self.collect()) is None else self._plain(points)

    def pending_solutions(self) -> list[np.ndarray]:
        """Batches of the solutions that `news` would give now. Unlike the members, they outlast any change."""
        return [*map(self._narrowed, self.pending())]

    def collect(self) -> Points | None:
        """As `news`, but padded."""
        found, self._found = self._found, []
        return pruned(joined(found)) if found else None

    def pending(self) -> list[np.ndarray]:
        """As `pending_solutions`, but padded."""
        return [pruned(joined(self._found)).solutions] if self._found else []

    def snapshot(self) -> dict[str, Any]:
        """The state as host arrays, with no trace of the tiles."""
        front = jax.device_get(self._fronts[0])
        return {
            "members": named_leaves(self._whole(self._members)),
            "shared": named_leaves(self.shared),
            "front": [front.solutions[: front.size], front.scores[: front.size]],
            "found": [pruned(joined(self._found))] if self._found else [],
        }

    def restore(self, saved: dict[str, Any], iteration: int) -> None:
        def place(tile: int) -> Any:
            members = {name: array[self.tiling.rows(tile)] for name, array in saved["members"].items()}
            return jax.device_put(filled(self._shapes.members, members), self._devices[self._home(tile)])

        self.shared = filled(self._shapes.shared, saved["shared"])
        self._members, self._found = self._each_tile(place), [Points(*points) for points in saved["found"]]
        if len(saved["front"][0]):
            self._show(*saved["front"])
        self._iteration = iteration

    @abstractmethod
    def _lower_steps(self, home: int, state: State) -> None: ...

    @abstractmethod
    def advance(self, iteration: int, steps: int, exchange: bool) -> Work:
        """Take `steps` steps from `iteration`."""
