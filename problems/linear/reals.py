"""Finding how the whole variables fix the real ones that no equality gives.

Each real variable is *pushed* one way, and goes that way until its bound or a row *holds* it. That is best for every
objective at once, and eases every other row, if no limit of a row holds two of them and none is held by itself.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from eojax.validation import BadValue

from .checks import refuse_first
from .sides import Sides, largest_by
from .statement import Statement

MAX_LEVELS = 1000  # every evaluation passes over the real variables once for each
_REMEDY = "A real variable must be fixed by the whole ones: make it whole, in a unit that is small enough"


class Holds(NamedTuple):
    """The H sides that hold a real variable."""

    push: np.ndarray  # (n,) -1 if it goes down, 1 if up; 0 if it is whole, or in no row and no objective
    level: np.ndarray  # (n,) from 1: a real variable depends only on those of lower levels
    sides: Sides
    held: np.ndarray  # (H,) the term of the variable that each holds

    @property
    def columns(self) -> np.ndarray:
        """(H,) the variable that each holds."""
        return self.sides.columns[self.held]


def find_holds(statement: Statement, sides: Sides, costs: np.ndarray) -> Holds:
    """`costs` is (k, n): the signs of the costs to minimise."""
    real, names = ~statement.whole, statement.variables
    down, up = real & (costs > 0).any(axis=0), real & (costs < 0).any(axis=0)

    def pulled(at: int) -> str:
        one, other = (statement.objectives[pick(costs[:, at])].name for pick in (np.argmax, np.argmin))
        return f"the objectives {one} and {other} pull the real variable {names[at]} opposite ways. {_REMEDY}"

    refuse_first(down & up, "variable", pulled)
    sides = sides.holding(real[sides.columns])
    push = _pushed_by_rows(statement, sides, up.astype(int) - down)
    held = push[sides.columns] * sides.coefficients < 0
    for side in np.flatnonzero(sides.total(held) > 1)[:1]:
        one, other = sides.columns[held & (sides.owners == side)][:2].tolist()
        fault = f"{names[one]} and {names[other]} trade off in the row {statement.rows[sides.rows[side]]}"
        raise BadValue(f"the real variables {fault}. {_REMEDY}", "variable", one)
    sides = sides.holding(held)
    held = np.flatnonzero(push[sides.columns] * sides.coefficients < 0)
    unheld = (push != 0) & (np.bincount(sides.columns[held], minlength=len(real)) == 0)
    refuse_first(
        unheld & np.isinf(np.where(push < 0, statement.low, statement.high)),
        "variable",
        lambda at: (
            f"nothing stops the real variable {names[at]} from going {'up' if push[at] > 0 else 'down'}"
            " without end. Give it a bound"
        ),
    )
    return Holds(push, _levels(statement, sides, held, push), sides, held)


def _pushed_by_rows(statement: Statement, sides: Sides, push: np.ndarray) -> np.ndarray:
    """A way for each real variable that no objective pushes: the one that eases the rows which others contest."""
    size, positive = len(push), sides.coefficients > 0

    def among(terms: np.ndarray) -> np.ndarray:
        return np.bincount(sides.columns[terms], minlength=size) > 0

    undecided = ~statement.whole & (push == 0) & (among(positive) | among(~positive))
    # Left to itself, it rests at a bound, as a shortfall does at 0.
    rests_low = np.isfinite(statement.low) | (np.isinf(statement.high) & among(positive))
    usual = np.where(rests_low, -1, 1)
    for _ in range(MAX_LEVELS):
        if not undecided.any():
            break
        held = push[sides.columns] * sides.coefficients < 0
        taken = (sides.total(held) > 0)[sides.owners]
        contested = (sides.total(undecided[sides.columns]) > 1)[sides.owners]
        up, down = among(taken & positive), among(taken & ~positive)
        chosen = undecided & (up | down)
        if not chosen.any():
            up, down = among(contested & positive), among(contested & ~positive)
            chosen = undecided & ~(up & down)
            # Those that are content with their usual way go first: they may leave the others a free choice.
            content = chosen & np.where(usual < 0, ~up, ~down)
            chosen = content if content.any() else chosen if chosen.any() else undecided
        push = np.where(chosen, np.where(up == down, usual, np.where(up, 1, -1)), push)
        undecided &= ~chosen
    return np.where(undecided, usual, push)


def _levels(statement: Statement, sides: Sides, held: np.ndarray, push: np.ndarray) -> np.ndarray:
    size, names = len(push), statement.variables
    dependents = sides.columns[held][sides.owners]
    links = (push[sides.columns] != 0) & (sides.columns != dependents)
    dependents, sources = dependents[links], sides.columns[links]
    if not len(sources):
        return np.abs(push).astype(int)
    from scipy.sparse.csgraph import connected_components  # slow to import, and few models have such links

    graph = csr_array((np.ones(len(sources)), (dependents, sources)), (size, size))
    circle = connected_components(graph, connection="strong")[1]
    for link in np.flatnonzero(circle[dependents] == circle[sources])[:1]:
        pair = f"{names[dependents[link]]} and {names[sources[link]]}"
        raise BadValue(
            f"the real variables {pair} each depend on the other. {_REMEDY}", "variable", int(dependents[link])
        )
    level = np.abs(push)
    for _ in range(MAX_LEVELS):
        level, before = np.maximum(level, largest_by(dependents, level[sources] + 1, size)).astype(int), level
        if (level == before).all():
            break
    chain = f"ends a chain of more than {MAX_LEVELS:,} that each depend on the last. Make some of them whole"
    refuse_first(level > MAX_LEVELS, "variable", lambda at: f"the real variable {names[at]} {chain}")
    return level
