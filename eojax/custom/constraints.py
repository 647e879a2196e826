"""The constraints that a user's function returns, and how much rounding they forgive."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jax
import numpy as np

TOLERANCE = 1e-9  # far above the rounding of ordinary 64-bit sums, and below any amount that people count
COARSE_TOLERANCE = 1e-6  # likewise for 32 bits
_RELATIVE_ROUNDING = 2.0**-46  # of a comparison's sides: 64 roundings of a float64
_NEAR_MISS = 1e-4  # an amount so small may well be rounding
_MOST_DESCRIBED = 1000  # rows in a result; the rest are counted


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Constraint:
    """Two amounts and how they must compare, as `equal`, `at_most` and `at_least` give them."""

    amount: Any
    limit: Any
    relation: str = field(metadata={"static": True})


def equal(amount: Any, target: Any = 0) -> Constraint:
    """A constraint that two numbers or arrays are equal, for a function to return.

    Examples:
        >>> def evaluate(shares):
        ...     return shares[0], {"all spent": eojax.equal(shares.sum(), 1)}
    """
    return Constraint(amount, target, "equal to")


def at_most(amount: Any, limit: Any) -> Constraint:
    """A constraint that a number or an array stays within a limit, for a function to return.

    Examples:
        >>> def evaluate(taken):
        ...     return taken[0], {"room": eojax.at_most(taken.sum(), 3)}
    """
    return Constraint(amount, limit, "at most")


def at_least(amount: Any, limit: Any) -> Constraint:
    """A constraint that a number or an array reaches a limit, for a function to return.

    Examples:
        >>> def evaluate(taken):
        ...     return taken[0], {"cover": eojax.at_least(taken.sum(), 3)}
    """
    return Constraint(amount, limit, "at least")


class Block(NamedTuple):
    """The rows of one constraint."""

    name: str
    shape: tuple[int, ...]
    relation: str  # empty for a plain violation
    precision: int  # the fewest bits among its floats; 0 if it has only whole numbers


class Rows(NamedTuple):
    """The m rows of all the constraints, in NumPy or JAX. A plain violation has a limit of 0."""

    blocks: tuple[Block, ...]
    amounts: Any  # (..., m)
    limits: Any  # (..., m)

    def each(self, values: list[Any]) -> Any:
        """A value for each block -> one for each row, or just the one if all are the same."""
        if len(set(values)) < 2:
            return values[0] if values else 0
        spread = np.repeat(values, [math.prod(block.shape) for block in self.blocks])
        return spread.reshape(*[1] * (self.amounts.ndim - 1), -1)

    @property
    def equalities(self) -> Any:
        return self.each([block.relation == "equal to" for block in self.blocks])

    def excess(self) -> Any:
        """(..., m) how far each row is past its limit. An equality's may have either sign."""
        return (self.amounts - self.limits) * self.each([1 - 2 * (each.relation == "at least") for each in self.blocks])

    def misses(self) -> np.ndarray:
        """Host, for one solution. The excess of each equality."""
        return self.excess()[np.broadcast_to(self.equalities, self.amounts.shape) > 0]

    def tolerances(self, tolerance: float | None) -> Any:
        usual = [COARSE_TOLERANCE if 0 < block.precision < 64 else TOLERANCE for block in self.blocks]
        return self.each(usual) if tolerance is None else tolerance

    def violations(self, tolerance: float | None) -> Any:
        """(..., m) how badly each row is broken: 0 if it holds to within the tolerance."""
        library, excess, allowed = self.amounts.__array_namespace__(), self.excess(), self.tolerances(tolerance)
        if np.any(self.equalities):
            excess = library.where(self.equalities, abs(excess), excess)
        rounds = self.each([bool(block.relation) and block.precision == 64 for block in self.blocks])
        if tolerance != 0 and np.any(rounds):
            smaller = library.minimum(abs(self.amounts), abs(self.limits))
            allowed = allowed + library.where(rounds, _RELATIVE_ROUNDING * smaller, 0)
        return library.where(excess <= allowed, 0, excess)

    def violation(self, tolerance: float | None) -> Any:
        """(...) their sum. One plain number keeps its sign."""
        total = self.violations(tolerance).sum(axis=-1)
        if [block[:3] for block in self.blocks] == [("violation", (), "")]:
            return total + self.amounts.__array_namespace__().minimum(self.amounts[..., 0], 0)
        return total

    def sentences(self, tolerance: float | None) -> list[str]:
        """Host, for one solution. A sentence for each row that it breaks."""
        with np.errstate(invalid="ignore"):
            violations = self.violations(tolerance)
        ends = np.cumsum([math.prod(block.shape) for block in self.blocks])
        broken, lines = np.flatnonzero(violations), []
        for row in broken[:_MOST_DESCRIBED]:
            at = int(np.searchsorted(ends, row, side="right"))
            name, shape, relation, _ = self.blocks[at]
            index = np.unravel_index(row - ends[at] + math.prod(shape), shape)
            name += f"[{', '.join(map(str, index))}]" * bool(shape)
            limit = f"{relation or 'at most'} {self.limits[row]:.15g}"
            hint = "; if that is only rounding, raise tolerance=" * bool(violations[row] < _NEAR_MISS)
            lines.append(f"{name} is {self.amounts[row]:.15g}, but must be {limit}{hint}")
        return lines + [f"and {len(broken) - len(lines):,} more"] * (len(broken) > len(lines))
