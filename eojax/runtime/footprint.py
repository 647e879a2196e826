"""The memory that a run will need, and refusing one that cannot fit.

A large population is judged by an estimate, before anything is compiled. Every run is then judged by the compiler's own
figures, as only they show what a user's function takes.
"""

import math
from typing import Any, NamedTuple

import jax

from ..algorithms.base import Algorithm, State
from ..algorithms.extremal.descent import DescentAlgorithm
from ..errors import InputError
from ..kernels import local_search
from ..kernels.batches import batch_bytes
from ..kernels.moves import scan_bytes
from ..problem import Problem, runs_in_x64
from .engines.programs import BLOCK_STEPS, LOG_STEPS, runs_in_blocks
from .engines.tiles import Tiling, tile_size
from .machine import free_memory

_PROBE = 1021  # members: a prime, so that an axis of this length is the population's
_SURELY_FITS = 2**28  # bytes
_RESERVE = 2**29  # for the compiler, the archive and the result
_LEAF_OVERHEAD = 1024  # bytes that each array of each tile costs beyond its data
_SETTLING_COPIES = 6  # of a step's report, while the tiles' parts are joined and settled
_SORTING_BYTES = 160  # per member, for ranking the population
_SCRATCH_COPIES = 8  # of a tile's state, within a step
_BATCH_COPIES = 4  # of the widest array in a batch of neighbours
_HARVEST_COPIES = 3  # on the device, joined on the host, and pruned
_MARGIN = 1.1  # for the allocator's waste
_ADVISED_SHARE = 0.9  # of the free memory, so that the advised population still fits a moment later
_WIDEST_BYTES = 8  # of any number
_LEAST_MEMBER_BYTES = 4096  # a member's rivals and counters, however small the problem
_USUAL_POPULATION = 256  # the members of a population this small are seldom what fills the memory
_USUAL_TILES = 4  # nor are those of so few tiles for each worker, as a default population has on any machine


class Footprint(NamedTuple):
    fixed: float
    per_member: float

    def of(self, members: int) -> float:
        return self.fixed + self.per_member * members


def _bytes(tree: Any) -> float:
    """Per member."""
    arrays = [array for array in jax.tree.leaves(tree) if _PROBE in array.shape]
    return sum(math.prod(array.shape) * array.dtype.itemsize for array in arrays) / _PROBE


def _batch_scratch(problem: Problem, algorithm: Algorithm, tile: int) -> float:
    """What one worker needs to scan whole neighbourhoods, a batch at a time."""
    if not isinstance(algorithm, DescentAlgorithm):
        return 0
    moves = scan_bytes(problem)
    swaps = local_search.row_bytes(problem)[1] if algorithm.local_search else 0
    whole = tile * max(moves, problem.encoding.size * swaps)
    return _BATCH_COPIES * max(min(whole, batch_bytes()), moves, swaps)


def footprint(problem: Problem, algorithm: Algorithm, members: int, workers: int, checkpoints: bool) -> Footprint:
    """From the shapes of a small population's state, so nothing is compiled or allocated."""
    probe = algorithm.replace(population=_PROBE)

    def one_step(problem: Problem) -> tuple[State, Any, Any]:
        state, info = probe.step(problem, probe.first_state(problem, jax.random.key(0)))
        return state, info, probe.harvest(problem, state)

    tile = tile_size(problem, algorithm, members, workers)
    with jax.enable_x64(runs_in_x64(problem)):
        state, info, harvest = jax.eval_shape(one_step, problem)
        batch = _batch_scratch(problem, algorithm, tile)
    own = _bytes(state.members)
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
    logged = BLOCK_STEPS if runs_in_blocks(algorithm, problem) else LOG_STEPS
    scratch = batch + tile * (_SCRATCH_COPIES * (own + tried) + logged * _bytes(info))
    return Footprint(_RESERVE + workers * scratch, _MARGIN * per_member)


def program_bytes(compiled: Any) -> int:
    """What one call takes beyond its arguments, as the compiler says; 0 if it does not."""
    sizes = compiled.memory_analysis()
    return 0 if sizes is None else sizes.temp_size_in_bytes + sizes.output_size_in_bytes


def _shortage(population: int, need: float, free: float, each: str = "") -> str:
    needs = f"needs about {need / 1e9:,.1f} GB of memory{each}"
    return f"a population of {population:,} {needs}, but {free / 1e9:,.1f} GB is free"


def check_programs_fit(compiled: list[Any], members: Any, tiling: Tiling, workers: list[Any]) -> None:
    """Given the shapes of one tile's members, and the workers that have a tile."""
    held = sum(array.size * array.dtype.itemsize for array in jax.tree.leaves(members))
    need = len(tiling.tiles) * held + len(workers) * max(map(program_bytes, compiled))
    if need > _SURELY_FITS and need > (free := free_memory(workers)):
        fewer = " or fewer devices" * (len(workers) > len(set(workers)))
        advice = f"use a smaller population{fewer}" if tiling.population > 1 else "free some memory"
        raise InputError(f"{_shortage(tiling.population, need, free)}: {advice}")


def check_fits(problem: Problem, algorithm: Algorithm, processes: int, devices: list[Any], checkpoints: bool) -> None:
    population, size = algorithm.population_size(), problem.encoding.size
    members = -(-population // processes)
    most_per_member = max(_WIDEST_BYTES * size * max(size, problem.encoding.values), _LEAST_MEMBER_BYTES)
    in_few_tiles = members <= _USUAL_TILES * len(devices) * tile_size(problem, algorithm, members, len(devices))
    usual = members <= _USUAL_POPULATION or (in_few_tiles and not problem.black_box)
    if usual or members * most_per_member <= _SURELY_FITS:
        return  # the estimate takes a trace, which an ordinary run should not wait for
    need, free = footprint(problem, algorithm, members, len(devices), checkpoints), free_memory(devices)
    if need.of(members) <= free:
        return
    fitting = int((_ADVISED_SHARE * free - need.fixed) / need.per_member) * processes
    advice = "free some memory"
    if fitting >= 1:
        advice = f"a population of {fitting - fitting % 10 ** max(len(str(fitting)) - 2, 0):,} would fit"
    each = " in each process" * (processes > 1)
    raise InputError(f"{_shortage(population, need.of(members), free, each)}: {advice}")
