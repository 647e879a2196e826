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


def own_cache(folder: object) -> dict[str, str]:
    """The environment for a process that keeps its compiled code in this folder alone, so that a first run is cold."""
    elsewhere = "EOJAX_CACHE", "JAX_COMPILATION_CACHE_DIR"
    inherited = {name: value for name, value in os.environ.items() if name not in elsewhere}
    return inherited | {"XDG_CACHE_HOME": f"{folder}/cache"}


def run_command(*words: object, cache: str) -> tuple[float, float]:
    """The wall seconds and peak megabytes of one `eojax` command."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "eojax", *map(str, words)]
    output = subprocess.check_output(command, env=own_cache(cache), cwd=cache)
    seconds, megabytes = map(float, output.split())
    return seconds, megabytes
