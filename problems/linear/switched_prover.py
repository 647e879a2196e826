"""A model's prover, for the family's problem that the model stands for."""

from typing import Any

import numpy as np

from eojax.proof.prover import Crew, Prover
from eojax.units import in_batches

from .switchboard import Switchboard


class SwitchedProver(Prover):
    """It takes and gives the family's solutions, of that `dtype`. The model has `size` variables."""

    def __init__(self, prover: Prover, board: Switchboard, size: int, dtype: np.dtype) -> None:
        self._prover, self._board, self._size, self._dtype = prover, board, size, dtype
        self.obstacle = prover.obstacle
        self._fetch_solutions()

    def _fetch_solutions(self) -> None:
        board = self._board
        self.solutions = in_batches(board.solutions, self._prover.solutions, board.variable.size).astype(self._dtype)

    def compile(self) -> None:
        self._prover.compile()

    def take_turn(self, found: np.ndarray, crew: Crew) -> None:
        self._prover.take_turn(self._board.host_bits(np.asarray(found), self._size), crew)
        self._fetch_solutions()

    def rest(self) -> int | None:
        return self._prover.rest()

    @property
    def finished(self) -> bool:
        return self._prover.finished

    @property
    def share_done(self) -> float:
        return self._prover.share_done

    @property
    def left(self) -> str:
        return self._prover.left

    def bound(self, known: np.ndarray | None) -> np.ndarray | None:
        return self._prover.bound(known)

    def snapshot(self) -> dict[str, Any]:
        return self._prover.snapshot()

    def restore(self, saved: dict[str, Any]) -> None:
        self._prover.restore(saved)
        self._fetch_solutions()
