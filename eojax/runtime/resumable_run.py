"""What a compiled run puts in a checkpoint, and how it goes on from one."""

from typing import Any

import numpy as np

from ..custom.frozen import Frozen
from ..errors import InputError
from .archive import Archive
from .compiled_run import CompiledRun
from .engines.engine import joined
from .engines.tiles import share
from .limits import Counters

# A saved front is evaluated again to see that a function still has the same data. These allow for rounding.
_RECHECKED, _SLACK_32, _SLACK_64, _VIOLATION_SLACK = 128, 1e-5, 1e-9, 1e-6


class ResumableRun(CompiledRun):
    _saved_proof: Any = None  # kept in the checkpoint, even by a run that does not go on with it

    def snapshot(self) -> dict[str, Any]:
        own = {
            "engine": self.engine.snapshot(),
            "pending": self.engine.pending_solutions() if self._unharvested else [],
        }
        if self.team.process > 0:
            return own
        flags = {"unshown": self._unshown, "unharvested": self._unharvested, "finished": self._finished}
        proof = (self._proving and self._proving.snapshot()) or self._saved_proof
        more = {"votes": self._common_votes, "restarted_at": self._restarted_at, "proof": proof}
        return super().snapshot() | flags | more | own

    def gather(self, states: list[dict[str, Any]]) -> dict[str, Any]:
        engines = [state["engine"] for state in states]
        whole = {
            "members": engines[0]["members"] if len(engines) == 1 else joined(each["members"] for each in engines),
            "shared": [each["shared"] for each in engines[: None if self.algorithm.coupled else 1]],
            "found": [points for each in engines for points in each["found"]],
        }
        pending = [solutions for state in states for solutions in state["pending"]]
        return states[0] | {"engine": engines[0] | whole, "pending": pending}

    def deal(self, state: dict[str, Any]) -> list[dict[str, Any]]:
        def part(process: int) -> dict[str, Any]:
            rows, whole = share(self.algorithm.population_size(), process, self.team.processes), state["engine"]
            return whole | {
                "members": {name: array[rows.start : rows.stop] for name, array in whole["members"].items()},
                "shared": whole["shared"][process if self.algorithm.coupled else 0],
                "found": whole["found"] if process == 0 else [],
            }

        return [state | {"engine": part(process)} for process in range(self.team.processes)]

    def restore(self, state: dict[str, Any]) -> None:
        self.engine.restore(state["engine"], Counters(*state["done"]).iterations - state["restarted_at"])
        self._prove_bound()
        self.restore_host(state)
        self._unshown, self._unharvested = state["unshown"], state["unharvested"]
        self._common_votes, self._restarted_at = state["votes"], state["restarted_at"]

    def restart(self, state: dict[str, Any]) -> None:
        """Only the saved solutions are trusted. Their scores are found anew, as the device's units may have changed."""
        self.restore_host(state)
        held = self.archive.held()
        points = self.engine.evaluate(solutions := np.concatenate([held, *state["pending"]]))
        if (points.solutions != solutions).any():
            raise InputError("its solutions would be rounded to 32 bits; turn JAX's 64-bit mode on, as it was")
        if self.archive.least_violating is None:
            points.violation[: len(held)] = 0  # rounding must not undo what was accepted; the result checks them all
        self.archive = Archive(points, self.plan.capacity)
        if len(self.archive):
            self.engine.show(*self.archive.sample(self.engine.front_rows))
        self.engine.start(self.archive.held())
        self._prove_bound()
        self._restarted_at = self.done.iterations

    def restore_host(self, state: dict[str, Any]) -> None:
        if isinstance(self.problem, Frozen) or not self.problem.fingerprint():  # a function may hide data, so ask it
            solutions, scores = (state["archive"][name][:_RECHECKED] for name in ("solutions", "scores"))
            slack = _SLACK_32 * np.abs(scores).max(initial=0) if scores.dtype.itemsize < 8 else 0
            now = self.engine.evaluate(solutions)
            if not np.allclose(now.scores, scores, _SLACK_64, slack) or (now.violation > _VIOLATION_SLACK).any():
                raise InputError("it is from another instance: the function now gives its solutions other values")
        self._finished = state["finished"]
        self._saved_proof = state.get("proof")
        if self._proving is not None:
            self._proving.restore(self._saved_proof)
        super().restore_host(state)
