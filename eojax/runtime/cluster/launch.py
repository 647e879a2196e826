"""Joining the processes of a run on several machines.

`jax.distributed` introduces the processes. They then talk over links of their own, because its service aborts every
process, with no way to step in, when the first one dies.
"""

import atexit
import ipaddress
import itertools
import os
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any, Self

import jax

from ...errors import ClusterError, InputError, is_out_of_memory
from ...settings import Rule
from ..machine import share_cores
from .launchers import detected_launch
from .sharing import share_machine
from .team import Link, Team, read_exactly

_TURNS = itertools.count()
_TOKEN_BYTES = 16  # too many to guess
_GREETING_SECONDS = 2  # so that a stray connection cannot hold up the others
_FLAGS = "the coordinator as HOST:PORT, the number of processes, and this one's number from 0"


class Cluster:
    """Processes that solve together. Each makes one, before any other use of JAX, and gives it to the same `solve`.

    Under SLURM or Open MPI the first three arguments are detected. If `jax.distributed.initialize` has been called,
    they are taken from it. Processes that see the same GPUs or cores divide them.

    Args:
        coordinator: HOST:PORT, where process 0 listens.
        processes: how many there are.
        process_id: this one's number, from 0.
        timeout: seconds to wait for the others.
    """

    def __init__(
        self,
        coordinator: str | None = None,
        processes: int | None = None,
        process_id: int | None = None,
        *,
        timeout: float = 120,
    ) -> None:
        timeout, ours = Rule("", float, 1, 10**6).check("timeout", timeout), not jax.distributed.is_initialized()
        if ours:
            _initialise(*_place(coordinator, processes, process_id), timeout)
        self.process_id: int = _global_state().process_id
        self.processes: int = _global_state().num_processes
        host = _host(str(_global_state().coordinator_address))
        try:
            links = _accept(host, self.processes, timeout) if self.process_id == 0 else _dial(host, timeout)
        except (OSError, jax.errors.JaxRuntimeError) as error:
            raise ClusterError(f"the processes met, but could not then connect to {host}: {error}") from None
        if ours:
            jax.distributed.shutdown()
        self._team = Team(self.process_id, self.processes, links)
        share_machine(self._team, choose_gpus=ours)
        atexit.register(self._team.leave_last)

    @property
    def traffic(self) -> tuple[int, int]:
        """The bytes that this process has sent and received."""
        links = self._team.links
        return sum(link.bytes_sent for link in links), sum(link.bytes_received for link in links)

    def close(self) -> None:
        """End the links to the other processes. Leaving a `with` block does so too."""
        self._team.close()
        share_cores()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: Any) -> None:
        self.close()


def _global_state() -> Any:
    """It has no public name. Imported here, so that a JAX which moves it can still solve on one machine."""
    from jax._src.distributed import global_state

    return global_state


def _host(address: str) -> str:
    return address.rpartition(":")[0].strip("[]")


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _listener(host: str, port: int = 0) -> socket.socket:
    """Open to other machines only if the coordinator's address is."""
    if _is_loopback(host):
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    both = socket.has_dualstack_ipv6()
    return socket.create_server(("", port), family=socket.AF_INET6 if both else socket.AF_INET, dualstack_ipv6=both)


def _place(coordinator: str | None, processes: int | None, process_id: int | None) -> tuple[str, int, int]:
    """The three as given, or else as the launcher has them, and checked."""
    coordinator = os.environ.get("JAX_COORDINATOR_ADDRESS") if coordinator is None else coordinator
    if None in (coordinator, processes, process_id) and (launch := detected_launch()) is not None:
        coordinator = launch.coordinator() if coordinator is None else coordinator
        processes = launch.processes if processes is None else processes
        process_id = launch.process_id if process_id is None else process_id
    if processes is not None:
        processes = Rule("", int, 1, 10**5).check("processes", processes)
    if process_id is not None:
        process_id = Rule("", int, 0, (processes or 10**5) - 1).check("the process id", process_id)
    if coordinator is not None:
        host, _, port = str(coordinator).rpartition(":")
        if not host or not port.isdecimal() or not 0 < int(port) < 2**16:
            raise InputError(f"the coordinator is written HOST:PORT, as in node1:7421, not {coordinator!r}")
    if coordinator is None or processes is None or process_id is None:
        raise InputError(f"no SLURM or Open MPI launch was detected, so give {_FLAGS}")
    return coordinator, processes, process_id


def _initialise(coordinator: str, processes: int, process_id: int, timeout: float) -> None:
    host = _host(coordinator)
    options: dict[str, Any] = {
        "cluster_detection_method": "deactivate",
        "initialization_timeout": int(timeout) + 10**6,  # its own would abort the process
        "coordinator_bind_address": coordinator if _is_loopback(host) else None,
    }
    try:
        if process_id == 0:  # a port that is taken would crash JAX
            _listener(host, int(coordinator.rpartition(":")[2])).close()
    except OSError as error:
        raise InputError(f"cannot listen at {coordinator}: {error.strerror}") from None
    outcome: Future[None] = Future()

    def initialise() -> None:
        try:
            jax.distributed.initialize(coordinator, processes, process_id, **options)
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    try:
        with _sigterm_left_alone():
            threading.Thread(target=initialise, daemon=True).start()
            outcome.result(timeout)
    except TimeoutError:
        raise ClusterError(f"not all the processes had joined at {coordinator} after {timeout:g} s") from None
    except ValueError as error:
        raise InputError(f"JAX refused the settings in its JAX_ variables: {error}") from None
    except jax.errors.JaxRuntimeError as error:
        raise ClusterError(f"the processes could not join: {str(error).splitlines()[0]}") from None
    except RuntimeError as error:
        if is_out_of_memory(error):
            raise
        raise InputError("a Cluster must be made before any other use of JAX, and only once") from None


@contextmanager
def _sigterm_left_alone() -> Iterator[None]:
    """JAX's preemption service would take the signal for good, and only make a note of it."""
    name = "jax_enable_preemption_service"
    before = jax.config.values[name]
    jax.config.update(name, False)
    try:
        yield
    finally:
        jax.config.update(name, before)


def _invitation_key() -> str:
    """A new one each time, as a caller's own `jax.distributed` may serve several clusters in turn."""
    return f"eojax/{next(_TURNS)}"


def _accept(host: str, processes: int, timeout: float) -> tuple[Link, ...]:
    token, deadline = secrets.token_bytes(_TOKEN_BYTES), time.monotonic() + timeout
    links: dict[int, Link] = {}
    store: Any = _global_state().client
    with _listener(host) as listener:
        store.key_value_set(_invitation_key(), f"{listener.getsockname()[1]} {token.hex()}")
        while len(links) < processes - 1:
            listener.settimeout(max(deadline - time.monotonic(), 1e-3))
            connection = listener.accept()[0]
            connection.settimeout(_GREETING_SECONDS)
            with suppress(OSError):
                if secrets.compare_digest(read_exactly(connection, _TOKEN_BYTES), token):
                    process = int.from_bytes(read_exactly(connection, 4), "little")
                    links[process] = Link(connection, process)
                    continue
            connection.close()
    return tuple(links[process] for process in sorted(links))


def _dial(host: str, timeout: float) -> tuple[Link]:
    store: Any = _global_state().client
    port, token = store.blocking_key_value_get(_invitation_key(), int(timeout * 1000)).split()
    connection = socket.create_connection((host, int(port)), timeout)
    connection.sendall(bytes.fromhex(token) + _global_state().process_id.to_bytes(4, "little"))
    return (Link(connection, 0),)
