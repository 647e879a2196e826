"""The default executor: a process for each worker, so that a crash takes only its own run."""

import os
import queue
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from typing import Any

import loky

from ..errors import InputError

_NO_LEAK_CHECK = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}  # loky takes compiled programs for a leak, and restarts


def _prepare(cores: list[int] | None, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C ends
    if cores and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, cores)

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=end_with_parent, daemon=True).start()


class LocalProcesses(Executor):
    """A worker for each item of `cores`, kept to those cores unless the item is None.

    loky's processes need no `__main__` guard, and can be sent lambdas and the functions of a notebook.
    """

    def __init__(self, cores: list[list[int] | None], environment: dict[str, str]) -> None:
        self._cores, self._environment = cores, _NO_LEAK_CHECK | environment
        self._pools: dict[int, Any] = {}
        self._threads, self._lock, self._closed = ThreadPoolExecutor(len(cores)), threading.Lock(), False
        self._idle: queue.SimpleQueue[int] = queue.SimpleQueue()
        for worker in range(len(cores)):
            self._idle.put(worker)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        return self._threads.submit(self._run, fn, *args, **kwargs)

    def _run(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        worker = self._idle.get()
        try:
            with self._lock:
                if self._closed:
                    raise InputError("the study has ended")
                if worker not in self._pools:
                    start = {"initializer": _prepare, "initargs": (self._cores[worker], os.getpid())}
                    self._pools[worker] = loky.ProcessPoolExecutor(1, env=self._environment, **start)
                future = self._pools[worker].submit(fn, *args, **kwargs)
            return future.result()
        except BrokenExecutor:
            with self._lock:
                self._pools.pop(worker).shutdown(wait=False)
            raise
        finally:
            self._idle.put(worker)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends the workers at once, whatever they are running."""
        with self._lock:
            self._closed, pools = True, [*self._pools.values()]
        self._threads.shutdown(wait=False, cancel_futures=True)
        for pool in pools:
            pool.shutdown(kill_workers=True)
