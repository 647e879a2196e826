"""Living under `ulimit -v`, where XLA aborts the process if it cannot start a thread or place compiled code."""

import ctypes
import math
from contextlib import suppress

from ..runtime.machine import address_room, own_cores

_ARENA_OPTION, _ARENAS = -8, 2  # glibc's M_ARENA_MAX. Each arena reserves 64 MB, and each thread would get one
_SEARCH_BYTES = 1e9  # the libraries and the compiler: a small run aborted with 0.9 GB, and worked with 1
_CORE_BYTES = 2**24  # the stacks of the two threads that XLA starts for each visible core
_SPENT_BYTES = 2**27  # too little for another of JAX's libraries


def prepare_for_search() -> None:
    """Reserve less address space if it is limited, and raise a `MemoryError` if there is still too little."""
    if (room := address_room()) == math.inf:
        return
    if room < _SEARCH_BYTES + _CORE_BYTES * len(own_cores()):
        raise MemoryError
    with suppress(AttributeError):  # another C library
        ctypes.CDLL(None).mallopt(_ARENA_OPTION, _ARENAS)


def is_spent() -> bool:
    """Libraries then fail in ways that do not name the cause."""
    return address_room() < _SPENT_BYTES
