"""Leaving a GPU's memory to the code that needs it, such as a user's simulator."""

import os
import threading

import jax

PREALLOCATION = "XLA_PYTHON_CLIENT_PREALLOCATE"

_lock = threading.Lock()


def start_sparingly() -> None:
    """Start JAX so that it takes a GPU's memory as needed, and not 75% at once.

    JAX reads the variable only as it starts. So this changes nothing if it has started, or if the user has chosen.
    """
    with _lock:
        if PREALLOCATION not in os.environ:
            os.environ[PREALLOCATION] = "false"
            try:
                jax.local_devices()
            finally:
                del os.environ[PREALLOCATION]
