"""The cores and the memory that this process may use, which in a container are less than it can see."""

import math
import os
from typing import Any

from . import control_groups
from .control_groups import numbers_in

_turn, _sharers = 0, 1  # this process's number among those of a cluster that have the same cores, and their count


def own_cores() -> list[int]:
    """The numbers of the cores that the process may run on. To count them, use `usable_cores`."""
    return sorted(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def share_cores(turn: int = 0, sharers: int = 1) -> None:
    """From now on, count only this process's share of the cores. With no arguments, count them all again."""
    global _turn, _sharers
    _turn, _sharers = turn, sharers


def usable_cores() -> int:
    """How many threads are worth running at once. A quota is rounded up, so that none of it is wasted."""
    cores = math.ceil(min(len(own_cores()), control_groups.cpu_quota()))
    return max(len(range(_turn, cores, _sharers)), 1)


def whole_cores() -> int:
    """How many threads can each run at full speed; at least one."""
    return max(math.floor(min(len(own_cores()), control_groups.cpu_quota())), 1)


def free_memory(devices: list[Any]) -> float:
    """Bytes, on the host or else on the accelerators together; infinite if the system does not say."""
    stats = [device.memory_stats() or {} for device in set(devices) if device.platform != "cpu"]
    if not stats:
        return free_host_memory()
    return min(each.get("bytes_limit", math.inf) - each.get("bytes_in_use", 0) for each in stats) * len(stats)


def free_host_memory() -> float:
    """The bytes that the process can take without swapping or passing a limit; infinite if the system does not say."""
    kilobytes = numbers_in(control_groups.PROC / "meminfo").get("MemAvailable")
    available = _available_elsewhere() if kilobytes is None else kilobytes * 1024
    return min(available, control_groups.memory_room(), address_room())


def _available_elsewhere() -> float:
    """On Windows and macOS, which have no file that says."""
    try:
        import psutil  # type: ignore[import-untyped]

        return psutil.virtual_memory().available
    except (ImportError, OSError):
        return math.inf


def address_room() -> float:
    """What `ulimit -v` leaves, which is how some batch systems limit a job."""
    own = control_groups.PROC / "self"
    limit = numbers_in(own / "limits").get("Max address space", math.inf)
    return max(limit - numbers_in(own / "status").get("VmSize", 0) * 1024, 0)
