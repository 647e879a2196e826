"""Dividing a machine's GPUs and cores among the processes that can all see them."""

import ctypes
import os
import socket
from collections import Counter
from typing import Any

import jax

from ...custom.gpu_memory import start_sparingly
from ..machine import own_cores, share_cores
from .team import Team

_VISIBLE = "jax_cuda_visible_devices"
_UUID_BYTES = 16


def share_machine(team: Team, choose_gpus: bool) -> None:
    """Every process calls this. To `choose_gpus`, JAX must not have started."""
    gpus = visible_gpus() if choose_gpus and _may_choose() else []
    seen = {"cores": f"{socket.gethostname()} {own_cores()}", "gpus": " ".join(gpus)}
    turns = team.exchange(seen, _turns)
    share_cores(*turns["cores"])
    turn, sharers = turns["gpus"]
    if gpus and sharers > 1:
        jax.config.update(_VISIBLE, ",".join(map(str, range(turn % len(gpus), len(gpus), sharers))))
        if sharers > len(gpus):
            start_sparingly()  # or the first on a GPU would leave the second no room


def _turns(everyone: list[dict[str, str]]) -> list[dict[str, tuple[int, int]]]:
    """For each process and kind of device: its number among the processes that see the same ones, and their count."""
    totals, counted = Counter(item for seen in everyone for item in seen.items()), Counter[tuple[str, str]]()
    turns = []
    for seen in everyone:
        turns.append({kind: (counted[kind, which], totals[kind, which]) for kind, which in seen.items()})
        counted.update(seen.items())
    return turns


def _may_choose() -> bool:
    """Not if the user has chosen GPUs through JAX, or has told it to leave them alone."""
    platforms = jax.config.values["jax_platforms"] or "cuda"
    return jax.config.values[_VISIBLE] == "all" and ("cuda" in platforms or "gpu" in platforms)


def _driver() -> Any:
    return ctypes.CDLL("nvcuda.dll" if os.name == "nt" else "libcuda.so.1")


def visible_gpus() -> list[str]:
    """The unique name of each NVIDIA GPU, in CUDA's order. Numbers would not do: SLURM may call each task's GPU 0.

    The driver is asked, since JAX cannot say without taking them all.
    """
    count, device, name = ctypes.c_int(), ctypes.c_int(), ctypes.create_string_buffer(_UUID_BYTES)
    try:
        driver = _driver()
    except OSError:
        return []
    if driver.cuInit(0) or driver.cuDeviceGetCount(ctypes.pointer(count)):  # each gives 0 for success
        return []
    names = []
    for number in range(count.value):
        # The second version tells the parts of a partitioned GPU apart.
        if driver.cuDeviceGet(ctypes.pointer(device), number) or driver.cuDeviceGetUuid_v2(name, device):
            return []
        names.append(name.raw.hex())
    return names
