"""A statement as free MPS, with an N row for each objective."""

import math
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

import numpy as np
from scipy.sparse import csr_array, vstack

from eojax.errors import InputError

from .draft import INFINITE
from .statement import Statement


def as_text(statement: Statement, title: str = "model", comment: str = "") -> str:
    """Reading the text gives the same statement. Mixed senses are written as Gurobi's negative weights."""
    _check(statement)
    limits = list(zip(statement.rows, statement.row_low.tolist(), statement.row_high.tolist(), strict=True))
    constants = zip(statement.objectives, statement.constants.tolist(), strict=True)
    sides = [(objective.name, -constant) for objective, constant in constants]
    sides += [(row, high if low == -math.inf else low) for row, low, high in limits]
    ranges = [
        f" RANGE {row} {_plain(Decimal(repr(high)) - Decimal(repr(low)))}"
        for row, low, high in limits
        if -math.inf < low < high < math.inf
    ]
    lines = [
        *(f"* {line}" for line in comment.splitlines()),
        f"NAME {title}",
        *_objectives(statement),
        *(f" {'E' if low == high else 'L' if low == -math.inf else 'G'} {row}" for row, low, high in limits),
        "COLUMNS",
        *_columns(statement),
        "RHS",
        *(f" RHS {row} {_plain(side)}" for row, side in sides if side),
        *(["RANGES", *ranges] if ranges else []),
        "BOUNDS",
        *_bounds(statement),
        "ENDATA\n",
    ]
    return "\n".join(lines)


def _check(statement: Statement) -> None:
    sums = [*(objective.name for objective in statement.objectives), *statement.rows]
    for names in (statement.variables, sums):
        for name, uses in Counter(names).items():
            if uses > 1 or name.split() != [name] or name[0] in "*$":
                cause = "is used twice" if uses > 1 else "is empty, has a space, or begins with * or $"
                raise InputError(f"free MPS cannot hold the name {name!r}, which {cause}")
    for row in np.flatnonzero(statement.row_low > statement.row_high)[:1]:
        raise InputError(f"MPS cannot hold the row {statement.rows[row]!r}, whose limits cross")
    for values in (statement.low, statement.high, statement.row_low, statement.row_high):
        if (np.isfinite(values) & (np.abs(values) >= INFINITE)).any():
            raise InputError(f"MPS cannot hold a finite limit of {INFINITE:g} or more")


def _plain(value: float | Decimal) -> str:
    return str(value).replace("inf", "1e30").removesuffix(".0")


def _objectives(statement: Statement) -> list[str]:
    senses = {objective.sense for objective in statement.objectives}
    if len(senses) > 1:
        return ["ROWS", *(f" N {name} 0 {1 if sense == 'min' else -1} 0 0" for name, sense in statement.objectives)]
    return ["OBJSENSE", " MAX"] * (senses == {"max"}) + ["ROWS", *(f" N {name}" for name, _ in statement.objectives)]


def _columns(statement: Statement) -> Iterator[str]:
    """A text for each column, with two entries to a line."""
    matrix = vstack([csr_array(statement.costs), statement.matrix], format="csc")
    sums = [*(objective.name for objective in statement.objectives), *statement.rows]
    distinct, which = np.unique(matrix.data, return_inverse=True)
    words, marked = [_plain(value) for value in distinct.tolist()], False
    for column, (name, whole) in enumerate(zip(statement.variables, statement.whole.tolist(), strict=True)):
        if whole != marked:
            yield f" MARKER 'MARKER' '{'INTORG' if whole else 'INTEND'}'"
            marked = whole
        span = slice(*matrix.indptr[column : column + 2])
        pairs = zip(matrix.indices[span].tolist(), which[span].tolist(), strict=True)
        entries = [f"{sums[row]} {words[word]}" for row, word in pairs] or [f"{sums[0]} 0"]
        yield "\n".join(f" {name} {' '.join(entries[at : at + 2])}" for at in range(0, len(entries), 2))
    if marked:
        yield " MARKER 'MARKER' 'INTEND'"


def _bounds(statement: Statement) -> Iterator[str]:
    """Nothing is left to a default on which tools disagree."""
    for name, low, high, whole in zip(
        statement.variables, statement.low.tolist(), statement.high.tolist(), statement.whole.tolist(), strict=True
    ):
        if low == high:
            yield f" FX BOUND {name} {_plain(low)}"
            continue
        if low == -math.inf:
            yield f" MI BOUND {name}"
        elif low != 0 or high < 0:
            yield f" LO BOUND {name} {_plain(low)}"
        if high < math.inf:
            yield f" UP BOUND {name} {_plain(high)}"
        elif whole:
            yield f" PL BOUND {name}"
