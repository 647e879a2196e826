"""A process's place in a run, from the variables that Open MPI or SLURM has set.

JAX's own detection misses Open MPI 5, leaves a process one GPU at most, and may ask a cloud's metadata server.
"""

import os
import re
import socket
import zlib
from typing import NamedTuple

from ...errors import InputError

_LOOPBACK = "127.0.0.1"
_MPIRUN_ADDRESS = "OMPI_MCA_orte_hnp_uri"  # set up to version 4
_PORTS = range(61440, 65536)  # above those that Linux hands out for outgoing connections


class Launch(NamedTuple):
    processes: int
    process_id: int
    host: str | None  # where process 0 runs, if the launcher tells
    job: str  # the same in all the processes

    def coordinator(self) -> str:
        if self.host is None:
            raise InputError(
                "the launcher does not say where process 0 runs, so give the coordinator as HOST:PORT; "
                "or start mpirun on the first of its machines"
            )
        port = os.environ.get("JAX_COORDINATOR_PORT") or _PORTS[zlib.crc32(self.job.encode()) % len(_PORTS)]
        return f"{self.host}:{port}"


def detected_launch() -> Launch | None:
    """Open MPI comes first, as an mpirun inside a SLURM job passes that job's variables on."""
    if "OMPI_COMM_WORLD_RANK" in os.environ:
        return _open_mpi()
    if "SLURM_STEP_NODELIST" in os.environ:
        return _slurm()
    return None


def _number(name: str) -> int:
    if not (text := os.environ.get(name, "")).isdecimal():
        raise InputError(f"the launcher's variable {name} must be a whole number, not {text!r}")
    return int(text)


def _open_mpi() -> Launch:
    """Either version names only the machine of mpirun, which is where process 0 runs unless the user forbids it."""
    processes, process_id = _number("OMPI_COMM_WORLD_SIZE"), _number("OMPI_COMM_WORLD_RANK")
    job, host = os.environ.get(_MPIRUN_ADDRESS) or os.environ.get("PMIX_NAMESPACE", ""), None
    if os.environ.get("OMPI_COMM_WORLD_LOCAL_SIZE") == str(processes):
        host = _LOOPBACK
    elif found := re.search(r"tcp://([^,:]+)", job):  # version 4: JOB;tcp://ADDRESS,ADDRESS:PORT
        host = found[1]
    elif found := re.search(r"tcp6://\[([^,\]]+)", job):
        host = f"[{found[1]}]"
    elif found := re.fullmatch(r"[^-]+-(.+)-\d+@\d+", job):  # version 5: prterun-HOST-PID@JOB
        host = found[1] if process_id > 0 or _is_this_machine(found[1]) else None
    return Launch(processes, process_id, host, job)


def _is_this_machine(host: str) -> bool:
    names = socket.gethostname(), os.environ.get("PMIX_HOSTNAME", "")
    return host.partition(".")[0] in (name.partition(".")[0] for name in names)


def _slurm() -> Launch:
    processes = _number("SLURM_STEP_NUM_TASKS" if "SLURM_STEP_NUM_TASKS" in os.environ else "SLURM_NTASKS")
    # The first of rack[3-4]-n[07,09],spare is rack3-n07.
    first = re.sub(r"\[(\d+)[^\]]*\]", r"\1", os.environ["SLURM_STEP_NODELIST"]).partition(",")[0]
    host = _LOOPBACK if os.environ.get("SLURM_STEP_NUM_NODES") == "1" else first or None
    job = f"{os.environ.get('SLURM_JOB_ID')}.{os.environ.get('SLURM_STEP_ID')}"
    return Launch(processes, _number("SLURM_PROCID"), host, job)
