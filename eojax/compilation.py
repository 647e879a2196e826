"""The options that eojax gives XLA, and evaluating solutions outside a run."""

import gc
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax import Array

from .cache.executables import Program, forget_programs

# XLA hands some sums to the YNNPACK library. With JAX 0.10.2 that gives a wrong last row after a matrix product on a
# large, odd batch (jax-ml/jax#39103). It also writes out all of a sum's terms first: every pair, to count dominance.
_SAFE_OPTIONS = {"xla_cpu_experimental_ynn_fusion_type": ""}
# The first pass splits reductions, which stops them fusing with the work that feeds them. The second
# spreads single operations over cores that the other tiles are using.
_SEARCH_OPTIONS = {"xla_disable_hlo_passes": "tree_reduction_rewriter,cpu-parallel-task-assigner"}
# With these, code compiles in about half the time, and runs up to twice as long.
_QUICK_OPTIONS = {"xla_backend_optimization_level": 1, "xla_cpu_use_fusion_emitters": False}
_BLOCK = 128  # solutions evaluated in one call: enough to hide the cost of the call, and little to waste on padding
_MOST_MAP_SHARE = 0.75  # of Linux's limit on memory maps; the rest is room for some twenty runs
_RECENT_PROBLEMS = 6  # of users' own, whose programs are kept: each holds some 35 MB and 600 memory maps

_recent_programs: dict[Any, dict[tuple[Callable, bool], Any]] = {}  # by kind of problem, the last used last
_recent_lock = threading.Lock()


def on_cpu() -> bool:
    return jax.default_backend() == "cpu"


def host_device() -> Any:
    """The CPU; or the first device, if JAX was told to leave the CPU out."""
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:
        return jax.local_devices()[0]


@cache
def jitted(function: Callable, for_search: bool = True) -> Any:
    """`jax.jit` with eojax's options and cache.

    Those `for_search` trade the accuracy of long float sums for speed.
    """
    return jit_with(function, _SAFE_OPTIONS | _SEARCH_OPTIONS if for_search else _SAFE_OPTIONS)


@cache
def jitted_quickly(function: Callable) -> Any:
    """As `jitted`, for one of eojax's own functions that takes a small share of a search."""
    return jit_with(function, _SAFE_OPTIONS | _SEARCH_OPTIONS | _QUICK_OPTIONS)


def jitted_for(problem: Any, function: Callable, for_search: bool = True) -> Any:
    """As `jitted`, for a function that takes this `Problem`. Users' problems have no end, so old ones are forgotten."""
    if (kind := problem.program_key()) is None:
        return jitted(function, for_search)
    with _recent_lock:
        programs = _recent_programs[kind] = _recent_programs.pop(kind, {})
        while len(_recent_programs) > _RECENT_PROBLEMS:
            for program in _recent_programs.pop(next(iter(_recent_programs))).values():
                program.forget()
        if (function, for_search) not in programs:
            programs[function, for_search] = jitted.__wrapped__(function, for_search)
        return programs[function, for_search]


def jit_with(function: Callable, cpu_options: dict[str, Any] = _SAFE_OPTIONS) -> Any:
    """As `jitted`, for a function that is not worth remembering."""
    return Program(function, cpu_options if on_cpu() else {})


def map_share() -> float:
    """How much of Linux's limit on memory maps this process has used; 0 on other systems."""
    try:
        return Path("/proc/self/maps").read_bytes().count(b"\n") / int(Path("/proc/sys/vm/max_map_count").read_text())
    except OSError:
        return 0.0


def make_room_for_programs(most_share: float | None = None) -> None:
    """Have JAX forget its programs near the limit. Each holds memory maps, and XLA crashes when none are left."""
    if map_share() > (_MOST_MAP_SHARE if most_share is None else most_share):
        forget_programs()
        jax.clear_caches()
        gc.collect()


def _evaluate_block(problem: Any, solutions: Array) -> tuple[Array, Array]:
    return jax.vmap(problem.evaluate)(solutions)


def evaluate_on_host(problem: Any, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A `Problem`'s (P, k) scores and (P,) violations for (P, n) solutions, in blocks that share one program."""
    count, solutions = len(solutions), np.asarray(solutions, problem.encoding.dtype)
    padded = np.resize(solutions, (max(-(-count // _BLOCK), 1), _BLOCK, problem.encoding.size))
    on_device, evaluate = jax.device_put(problem), jitted_for(problem, _evaluate_block, for_search=False)
    scores, violation = zip(*(evaluate(on_device, block) for block in padded), strict=True)
    return np.concatenate(scores)[:count], np.concatenate(violation)[:count]
