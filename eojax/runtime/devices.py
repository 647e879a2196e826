"""The devices that a process searches on.

XLA gives small operations one CPU core, and only a global setting would expose the others as devices. A compiled
call releases the GIL, though, so one thread per core uses them all. A *worker* is a thread and the device it drives.
"""

from typing import Any

import jax
import numpy as np

from ..algorithms.base import Algorithm
from ..compilation import on_cpu
from ..problem import Problem
from ..settings import Rule
from .machine import usable_cores


def workers(limit: int | None = None) -> list[Any]:
    """The device of each worker: every local accelerator, or the CPU once for each core."""
    devices = jax.local_devices()
    count = max(len(devices), usable_cores() if on_cpu() else 0)
    if limit is not None:
        count = min(count, Rule("", int, 1).check("devices", limit))
    return [devices[worker % len(devices)] for worker in range(count)]


def on_device(algorithm: Algorithm, problem: Problem, device: Any = None) -> tuple[Algorithm, Problem]:
    """The first two arguments of every program."""
    return jax.device_put((jax.tree.map(np.float32, algorithm), problem), device)


def seed_words(seed: int) -> np.ndarray:
    return np.array(divmod(seed % 2**64, 2**32), np.uint32)
