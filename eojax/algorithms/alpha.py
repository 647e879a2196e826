"""The setting of every algorithm that compares solutions by dominance."""

import dataclasses
import re
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..errors import InputError
from ..problem import Problem
from ..settings import Rule, Settings, is_off, setting

_ENTRY = Rule("", float, 0, 10**12)  # the top keeps a mixture of scores finite in float32


def _read_alpha(name: str, given: Any) -> float | tuple[tuple[float, ...], ...]:
    if isinstance(given, str) and re.search("[,;\\[]", given):
        given = [row.strip("[] ").split(",") for row in re.split(r";|\]\s*,\s*\[", given)]
    rows = np.asarray(given, object)
    if rows.ndim == 0:
        return _ENTRY.check(name, given)
    if rows.ndim != 2 or not 0 < len(rows) == rows.shape[1]:
        raise InputError(f"{name} must be one number or a square matrix, as in 0.5 or 0,0.5;0.2,0, not {given!r:.60}")
    matrix = np.array([[_ENTRY.check(f"each entry of {name}", entry) for entry in row] for row in rows])
    np.fill_diagonal(matrix, 0)
    return tuple(map(tuple, matrix.tolist())) if matrix.any() else 0.0


def score_sizes(problem: Problem) -> Array:
    """(k,) float32: one unit of each score, in the user's units."""
    sizes = np.ones(len(problem.objectives)) if problem.score_sizes is None else problem.score_sizes
    return jnp.asarray(sizes, jnp.float32)


@dataclasses.dataclass(frozen=True, kw_only=True)
class AlphaSetting(Settings):
    alpha: Any = setting(
        0.0, "relaxes dominance: one number, or a matrix as 0,0.5;0.2,0; 0 is Pareto", switch=True, reader=_read_alpha
    )

    def mixing(self, problem: Problem) -> Array | None:
        """The relation, for `kernels.mixtures`. Alpha is in the user's units."""
        count = len(problem.objectives)
        if isinstance(self.alpha, tuple) and len(self.alpha) != count:
            size = len(self.alpha)
            raise InputError(f"alpha is a {size} x {size} matrix, but the problem has {count} objectives")
        if is_off(self.alpha):
            return None
        sizes = score_sizes(problem)
        return (
            jnp.where(np.eye(count, dtype=bool), 1, jnp.asarray(self.alpha, jnp.float32)) * (sizes / sizes.max())[None]
        )
