"""Ending a run in good order on Ctrl-C or SIGTERM."""

import signal
import threading
from types import FrameType
from typing import Any, Self


class Interruption:
    """Turns a first Ctrl-C into a request to stop after the current chunk. A second raises as usual.

    So with SIGTERM, if the program treats that as Ctrl-C, or has left it alone and `terminable` is set.
    """

    def __init__(self, terminable: bool = False) -> None:
        self.requested = False
        self._terminable = terminable
        self._replaced: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                handler = signal.getsignal(number)
                if handler is signal.default_int_handler or (self._terminable and handler == signal.SIG_DFL):
                    self._replaced[number] = signal.signal(number, self._request)
        return self

    def _request(self, number: int, frame: FrameType | None) -> None:
        if self.requested and number == signal.SIGINT:  # launchers pass SIGTERM on, so it may well come twice
            raise KeyboardInterrupt
        self.requested = True

    def __exit__(self, *exception: Any) -> None:
        for number, handler in self._replaced.items():
            signal.signal(number, handler)
