"""The processes of a run. They meet only through the first, which hears from each and answers each."""

import contextlib
import queue
import socket
import threading
from collections.abc import Callable
from typing import Any

from ...errors import ClusterError, InputError, is_out_of_memory
from ..codec import pack, unpack

SILENCE_SECONDS = 30.0  # many heartbeats, so that a busy machine is not taken for a lost one
_BEAT_SECONDS = 2.0  # between heartbeats
_WRITING_SECONDS = 120.0  # for the first process to write its files, even a large report
_PIECE_BYTES = 2**20  # sent at once: the time limit is for each piece, not the whole message


class Link:
    """A connection to another process, which knows at once if that ends, and soon if it freezes or is cut off.

    A message is its 8-byte length and then itself. An empty one is a heartbeat.
    """

    def __init__(self, connection: socket.socket, process: int) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(SILENCE_SECONDS)
        self._connection, self._process = connection, process
        self._inbox: queue.SimpleQueue[bytearray | str | MemoryError] = queue.SimpleQueue()
        self._sending, self._closed = threading.Lock(), threading.Event()
        self.bytes_sent = self.bytes_received = 0
        for task in (self._listen, self._beat):
            threading.Thread(target=task, daemon=True).start()

    def _listen(self) -> None:
        try:
            while True:
                if size := int.from_bytes(read_exactly(self._connection, 8), "little"):
                    self._inbox.put(read_exactly(self._connection, size))
        except TimeoutError:
            self._inbox.put(f"process {self._process} has been silent for {SILENCE_SECONDS:g} s")
        except OSError:
            self._inbox.put(f"process {self._process} has stopped, or cannot be reached")
        except MemoryError:
            self._inbox.put(MemoryError(f"no room for a message from process {self._process}"))
        self._closed.set()
        with self._sending:
            self._connection.close()

    def _beat(self) -> None:
        while not self._closed.wait(_BEAT_SECONDS):
            self._write(b"")

    def _write(self, content: bytes) -> None:
        framed = memoryview(len(content).to_bytes(8, "little") + content)
        with self._sending, contextlib.suppress(OSError):  # the next `receive` reports the loss
            for first in range(0, len(framed), _PIECE_BYTES):  # the time limit is for each call
                self._connection.sendall(framed[first : first + _PIECE_BYTES])

    def send(self, kind: str, body: Any) -> None:
        self._write(content := b"".join(pack([kind, body])))
        self.bytes_sent += 8 + len(content)

    def receive(self) -> Any:
        if isinstance(content := self._inbox.get(), str | MemoryError):
            self._inbox.put(content)
            raise ClusterError(content) if isinstance(content, str) else content
        self.bytes_received += 8 + len(content)
        kind, body = unpack(content)
        if kind != "data":
            raise (InputError if kind == "refusal" else ClusterError)(body)
        return body

    def wait_until_closed(self, seconds: float) -> None:
        self._closed.wait(seconds)

    def close(self) -> None:
        """Only stops sending: closing with heartbeats unread would discard our last message too."""
        self._closed.set()
        with self._sending, contextlib.suppress(OSError):
            self._connection.shutdown(socket.SHUT_WR)


def read_exactly(connection: socket.socket, size: int) -> bytearray:
    content = bytearray()
    while len(content) < size:
        if not (piece := connection.recv(min(size - len(content), _PIECE_BYTES))):
            raise ConnectionResetError
        content += piece
    return content


class Team:
    """By default, one process alone. The first has a link to each of the others, and they have one to it."""

    def __init__(self, process: int = 0, processes: int = 1, links: tuple[Link, ...] = ()) -> None:
        self.process, self.processes, self.links = process, processes, links

    def exchange(self, message: Any, answers: Callable[[list[Any]], list[Any]]) -> Any:
        """Every process calls this at the same point. The first turns their messages into an answer for each."""
        if self.process > 0:
            self.links[0].send("data", message)
            return self.links[0].receive()
        own, *others = answers([message, *(link.receive() for link in self.links)])
        for link, answer in zip(self.links, others, strict=True):
            link.send("data", answer)
        return own

    def combine(self, message: Any, merge: Callable[[list[Any]], Any]) -> Any:
        """As `exchange`, with the same answer for all."""
        return self.exchange(message, lambda messages: [merge(messages)] * self.processes)

    def first_given(self, message: str | None) -> str | None:
        return self.combine(message, lambda messages: next(filter(None, messages), None))

    def abandon(self, error: BaseException) -> None:
        """Tell the others why this process is leaving."""
        kind, message = "loss", str(error)
        if is_out_of_memory(error):
            message = f"process {self.process} ran out of memory"
        elif not isinstance(error, ClusterError):
            kind, cause = ("refusal", message) if isinstance(error, InputError) else ("loss", f"it raised {error!r}")
            message = cause if cause.startswith("process ") else f"process {self.process}: {cause}"
        for link in self.links:
            link.send(kind, message)
        self.close()

    def leave_last(self) -> None:
        """Wait for the first process to end. When one exits with any status but 0, mpirun kills the rest."""
        if self.process > 0:
            self.links[0].send("loss", f"process {self.process} has stopped")  # in case the first is waiting for it
            self.links[0].wait_until_closed(_WRITING_SECONDS)

    def close(self) -> None:
        for link in self.links:
            link.close()
