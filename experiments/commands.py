"""Timing the installed command."""

import os
import subprocess
import sys

# A child's peak memory starts at its parent's size, so a small process in between does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
assert subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode in (0, 1)  # 1 is for nothing feasible
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def run_command(*words: object, cache: str) -> tuple[float, float]:
    """The wall seconds and peak megabytes of one `eojax` command."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "eojax", *map(str, words)]
    environment = os.environ | {"XDG_CACHE_HOME": f"{cache}/cache"}
    environment.pop("JAX_COMPILATION_CACHE_DIR", None)  # it would make a cold start a warm one
    output = subprocess.check_output(command, env=environment, cwd=cache)
    seconds, megabytes = map(float, output.split())
    return seconds, megabytes
