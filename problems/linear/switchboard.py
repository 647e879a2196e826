"""Between a family's solutions and the variables of the model that stands for it, on the host or the device."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from eojax.algorithms.guided.models.model_guide import ModelGuide
from eojax.algorithms.guided.protocols import Tuning
from eojax.kernels.loops import Loops
from eojax.problem import Front


class Switchboard(NamedTuple):
    """Each of n components has one of v values. Of the model's N variables, those are 1 that such a pair switches on.

    Components that stand for one thing, like the places on a job, have the same variables.
    """

    variable: Any  # (n, v) the one that each pair switches on; -1 for none
    barred: Any  # (n, v) bool: pairs that no feasible solution holds. They have no variable, so no row says so
    rank: Any  # (n,) how many earlier components have the same variables
    otherwise: Any  # (n,) the value that it takes if too few of its variables are on

    def pairs(self, solutions: Any) -> tuple[np.ndarray, Any]:
        """(..., n) solutions -> an index into the (n, v) tables."""
        return np.arange(len(self.rank)), solutions.astype(np.int32)

    def bits(self, solution: Array, size: int) -> Array:
        """Traced. An (n,) solution -> the (N,) variables, with 0 for a real one."""
        return jnp.zeros(size + 1, np.int8).at[jnp.asarray(self.variable)[self.pairs(solution)]].set(1)[:-1]

    def barred_count(self, solution: Array) -> Array:
        """Traced. How many barred pairs an (n,) solution holds."""
        return jnp.asarray(self.barred)[self.pairs(solution)].sum(dtype=np.int32)

    def host_bits(self, solutions: np.ndarray, size: int) -> np.ndarray:
        """The same for (P, n) solutions."""
        bits = np.zeros((len(solutions), size + 1), np.int8)
        np.put_along_axis(bits, self.variable[self.pairs(solutions)], 1, axis=1)
        return bits[:, :-1]

    def solutions(self, bits: Any) -> Any:
        """(..., N) variables -> (..., n) solutions. It undoes `bits` wherever the model's rows hold."""
        on = (bits[..., self.variable] > 0) & (self.variable >= 0)
        value = (on.cumsum(axis=-1, dtype=np.int32) <= self.rank[:, None]).sum(axis=-1)
        return value + (value == self.variable.shape[1]) * (self.otherwise - value)


class SwitchedGuide(NamedTuple):
    """The model's `LoopGuide`, which hands over its finds as the family's solutions."""

    guide: ModelGuide
    board: Switchboard

    def launch(self, loops: Loops, front: Front, tuning: Tuning, bits: Array) -> Any:
        return self.guide.launch(loops, front, tuning, bits)

    def stepper(self, loops: Loops, episode: Any, front: Front, widths: Array) -> Callable[[Any, Array], Any]:
        return self.guide.stepper(loops, episode, front, widths)

    def present(self, walk: Any) -> Array:
        return self.guide.present(walk)

    def solution(self, values: Array) -> Array:
        return self.board.solutions(self.guide.solution(values))


def switched_guide(guide: ModelGuide, board: Switchboard) -> SwitchedGuide:
    """From the guide of the model alone."""
    on_plans = guide._replace(values_of=lambda plan: guide.values_of(board.bits(plan, len(guide.tables.column))))
    return SwitchedGuide(on_plans, jax.tree.map(jnp.asarray, board))
