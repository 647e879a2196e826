"""One run of a study, wherever its executor puts it."""

import dataclasses
import json
import os
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..algorithms.base import Algorithm
from ..errors import InputError
from ..problem import Problem
from ..results.json_form import plain_numbers, result_bytes
from ..runtime.machine import own_cores, whole_cores
from ..runtime.progress import Progress
from ..runtime.solver import solve

_TRACE_GROWTH, _TRACE_POINTS = 1.4, 1000  # a few dozen small fronts, evenly spaced on a log axis
_POLL_SECONDS = 0.05  # between tries for a free core


class Job:
    """Calling it gives the result file and the trace file."""

    def __init__(self, problem: Problem, algorithm: Algorithm, options: dict[str, Any], exclusive: bool) -> None:
        self.problem, self.algorithm, self.options, self.exclusive = problem, algorithm, options, exclusive

    def __call__(self) -> tuple[bytes, bytes]:
        seen: list[Progress] = []

        def watch(now: Progress) -> None:
            # Only a copy is made here: measuring it would take search time.
            if not seen or now.evaluations > _TRACE_GROWTH * seen[-1].evaluations:
                stride = len(now._front) // (_TRACE_POINTS + 1) + 1
                seen.append(dataclasses.replace(now, _front=now._front[::stride].copy()))

        with claimed_cores(self.options["devices"] if self.exclusive else 0):
            result = solve(self.problem, self.algorithm, **self.options, callback=watch)
            if result.status.reason == "interrupted":
                raise KeyboardInterrupt
            trace = [
                [then.seconds, then.evaluations, [*map(plain_numbers, then.objectives)] if len(then._front) else []]
                for then in seen
                if then.evaluations < result.evaluations
            ]
            return result_bytes(result), json.dumps(trace).encode()


@contextmanager
def claimed_cores(count: int) -> Iterator[None]:
    """Waits for that many of this process's cores to be free of the user's timed studies, and holds them."""
    cores = own_cores()[: whole_cores()]
    if count > len(cores):
        raise InputError(f"each run is to have {count} devices, but this worker has {len(cores)}")
    user = os.getuid() if hasattr(os, "getuid") else ""
    folder = Path(tempfile.gettempdir(), f"eojax-cores-{user}-{socket.gethostname()}")
    while True:
        with ExitStack() as held:
            taken = 0
            for core in cores:
                if taken < count:
                    folder.mkdir(mode=0o700, exist_ok=True)
                    try:
                        held.enter_context(FileLock(folder / str(core), timeout=0))
                        taken += 1
                    except Timeout:
                        pass
            if taken == count:
                yield
                return
        time.sleep(_POLL_SECONDS)  # with none held, or two runs could wait on each other for ever
