"""The memory that a run will need, and refusing one that cannot fit."""

import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import jax

from ..algorithms.base import Algorithm, State
from ..compilation import on_cpu
from ..errors import InputError
from ..problem import Problem, runs_in_x64
from .engines.programs import LOG_STEPS
from .engines.tiles import tile_size

_PROBE = 1021  # members: a prime, so that an axis of this length is the population's
_SURELY_FITS = 2**28  # bytes
_RESERVE = 2**29  # for the compiler, the archive and the result
_LEAF_OVERHEAD = 1024  # bytes that each array of each tile costs beyond its data
_SETTLING_COPIES = 6  # of a step's report, while the tiles' parts are joined and settled
_SORTING_BYTES = 160  # per member, for ranking the population
_SCRATCH_COPIES = 8  # of a tile's state, within a step
_HARVEST_COPIES = 3  # on the device, joined on the host, and pruned
_MARGIN = 1.1  # for the allocator's waste
_ADVISED_SHARE = 0.9  # of the free memory, so that the advised population still fits a moment later
_WIDEST_BYTES = 8  # of any number
_LEAST_MEMBER_BYTES = 4096  # a member's rivals and counters, however small the problem
_USUAL_POPULATION = 256  # a population this small is seldom what fills the memory, so it is not checked


class Footprint(NamedTuple):
    fixed: float
    per_member: float

    def of(self, members: int) -> float:
        return self.fixed + self.per_member * members


def _bytes(tree: Any) -> float:
    """Per member."""
    arrays = [array for array in jax.tree.leaves(tree) if _PROBE in array.shape]
    return sum(math.prod(array.shape) * array.dtype.itemsize for array in arrays) / _PROBE


def footprint(problem: Problem, algorithm: Algorithm, members: int, workers: int, checkpoints: bool) -> Footprint:
    """From the shapes of a small population's state, so nothing is compiled or allocated."""
    probe = algorithm.replace(population=_PROBE)

    def one_step(problem: Problem) -> tuple[State, Any, Any]:
        state, info = probe.step(problem, probe.first_state(problem, jax.random.key(0)))
        return state, info, probe.harvest(problem, state)

    with jax.enable_x64(runs_in_x64(problem)):
        state, info, harvest = jax.eval_shape(one_step, problem)
    tile, own = tile_size(problem, algorithm, members, workers), _bytes(state.members)
    per_member = (
        own + _HARVEST_COPIES * _bytes(harvest) + _LEAF_OVERHEAD * len(jax.tree.leaves((state.members, info))) / tile
    )
    if algorithm.coupled:
        per_member += _SETTLING_COPIES * _bytes((info, state.shared)) + _SORTING_BYTES
    if checkpoints:
        per_member += own + _bytes(state.shared)
    # One step may try many solutions for each member, as mopeo's does.
    tried = probe.most_evaluations(problem) / _PROBE * problem.encoding.size * _WIDEST_BYTES
    if problem.black_box:
        per_member += _SETTLING_COPIES * tried
    scratch = workers * tile * (_SCRATCH_COPIES * (own + tried) + LOG_STEPS * _bytes(info))
    return Footprint(_RESERVE + scratch, _MARGIN * per_member)


def _number(path: str, label: str = "") -> int:
    lines = (line for line in Path(path).read_text().splitlines() if line.startswith(label))
    return int(next(lines).removeprefix(label).split()[0])


def _group_room() -> list[int]:
    """What each limit of the process's control groups leaves: a container's, or a batch job's."""
    room = []
    for line in Path("/proc/self/cgroup").read_text().splitlines():
        _, controllers, own = line.split(":", 2)
        if controllers not in ("", "memory"):
            continue
        limit, used = ("limit_in_bytes", "total_rss ") if controllers else ("max", "anon ")
        for group in (Path(own), *Path(own).parents):
            with suppress(OSError, ValueError, StopIteration):
                folder = f"/sys/fs/cgroup/{controllers}{group}"
                room.append(_number(f"{folder}/memory.{limit}") - _number(f"{folder}/memory.stat", used))
    return room


def free_memory(devices: list[Any]) -> float:
    """Bytes, on the host or else on the accelerators together; infinite if the system does not say."""
    room: list[float] = [math.inf]
    if not on_cpu():
        stats = [device.memory_stats() or {} for device in set(devices)]
        return min(each.get("bytes_limit", math.inf) - each.get("bytes_in_use", 0) for each in stats) * len(stats)
    with suppress(AttributeError, ValueError, OSError):
        room.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, ValueError, StopIteration):
        room.append(_number("/proc/meminfo", "MemAvailable:") * 1024)
        room += _group_room()
    return min(room)


def check_fits(problem: Problem, algorithm: Algorithm, processes: int, devices: list[Any], checkpoints: bool) -> None:
    population, size = algorithm.population_size(), problem.encoding.size
    members = -(-population // processes)
    most_per_member = max(_WIDEST_BYTES * size * max(size, problem.encoding.values), _LEAST_MEMBER_BYTES)
    if members * most_per_member <= _SURELY_FITS or members <= _USUAL_POPULATION:
        return  # the estimate takes a trace, which an ordinary run should not wait for
    need, free = footprint(problem, algorithm, members, len(devices), checkpoints), free_memory(devices)
    if need.of(members) <= free:
        return
    fitting = int((_ADVISED_SHARE * free - need.fixed) / need.per_member) * processes
    advice = "free some memory"
    if fitting >= 1:
        advice = f"a population of {fitting - fitting % 10 ** max(len(str(fitting)) - 2, 0):,} would fit"
    each = " in each process" * (processes > 1)
    raise InputError(
        f"a population of {population:,} needs about {need.of(members) / 1e9:,.1f} GB of memory{each}, "
        f"but {free / 1e9:,.1f} GB is free: {advice}"
    )
