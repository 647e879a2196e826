"""Keeping Python's garbage collector out of the way while a run starts."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def paused_collector() -> Iterator[None]:
    """Importing and tracing make a million lasting objects and little garbage, and it would keep scanning them."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
