"""Deriving the bounds that whole variables lack."""

import numpy as np

from eojax.units import LARGEST_NUMBER

from .checks import refuse_first, whole_bounds
from .sides import Sides, largest_by
from .statement import Statement

_HUGE = 1e6  # a bound of this size usually stands for none, so it is tightened as a missing one is
_TIGHTENING_ROUNDS = 8  # after these, only a bound that becomes finite earns another round
_MOST_TERMS_VISITED = 10**8  # over all rounds, some ten seconds: a chain of rows takes a round for each link


def whole_ranges(statement: Statement, sides: Sides, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(n,) bounds, finite for the whole variables, given the (k, n) signs of the costs to minimise.

    A feasible solution outside them is equalled or dominated by one inside. Real variables keep their stated bounds.
    """
    whole, size = statement.whole, len(statement.whole)
    inner = whole_bounds(statement.low, statement.high)
    low, high = np.where(whole, inner[0], statement.low), np.where(whole, inner[1], statement.high)
    idle = (np.bincount(sides.columns, minlength=size) == 0) & ~costs.any(axis=0)
    low[idle] = high[idle] = np.clip(0, low[idle], high[idle])
    open_low, open_high = low <= -_HUGE, high >= _HUGE
    if (whole & (open_low | open_high)).any():
        sides = sides.holding((open_low | open_high)[sides.columns])
        mirrored = sides._replace(coefficients=-sides.coefficients)
        for done in range(_TIGHTENING_ROUNDS + _MOST_TERMS_VISITED // (len(sides.columns) + size)):
            before = np.stack([low, high])
            high = np.where(open_high, _ceilings(sides, low, high, whole, costs), high)
            low = np.where(open_low, -_ceilings(mirrored, -high, -low, whole, -costs), low)
            changed = before != [low, high]
            if not (changed if done < _TIGHTENING_ROUNDS else changed & np.isinf(before)).any():
                break
    for word, bound in (("upper", high), ("lower", low)):
        _refuse_endless(statement, word, bound)
    return np.where(whole, low, statement.low), np.where(whole, high, statement.high)


def _ceilings(sides: Sides, low: np.ndarray, high: np.ndarray, whole: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """(n,) upper bounds: the most that the rows allow; or, if nothing is gained by more, the most that they need."""
    size, helps, gainless = len(low), sides.coefficients > 0, (costs >= 0).all(axis=0)
    allowed = -largest_by(sides.columns[~helps], -sides.thresholds(low, high, helped=True)[~helps], size)
    needed = largest_by(sides.columns[helps], sides.thresholds(low, high, helped=False)[helps], size)
    first, second, term = _opposites(sides, whole & np.isfinite(low) & (high >= _HUGE) & gainless)
    if len(first):
        resting = high.copy()
        resting[second] = low[second]
        needed[first] = np.minimum(needed[first], sides.thresholds(low, resting, helped=False)[term])
    needed = np.where(gainless, np.maximum(needed, 0), np.inf)
    ceilings = np.where(whole, np.minimum(np.floor(allowed), np.ceil(needed)), np.minimum(allowed, needed))
    return np.clip(ceilings, low, high)  # bounds that would cross leave a row that nothing can meet


def _opposites(sides: Sides, among: np.ndarray) -> tuple[np.ndarray, ...]:
    """Pairs of the (n,) marked variables like `under - over` in a goal row, and the term in which the first helps.

    Both can fall together at no cost until one is at its lower bound, so neither need ever make up for the other.
    """
    rows = sides.rows[sides.owners]
    in_one_row = largest_by(sides.columns, rows, len(among)) == -largest_by(sides.columns, -rows, len(among))
    eligible = (in_one_row & among)[sides.columns]
    terms = np.flatnonzero(eligible & (sides.total(eligible) == 2)[sides.owners]).reshape(-1, 2)
    terms = terms[sides.plain[sides.owners[terms[:, 0]]] & (sides.coefficients[terms].sum(axis=1) == 0)]
    helping, other = np.where(sides.coefficients[terms[:, :1]] > 0, terms, terms[:, ::-1]).T
    return sides.columns[helping], sides.columns[other], helping


def _refuse_endless(statement: Statement, word: str, bound: np.ndarray) -> None:
    def message(at: int) -> str:
        fault = f"no {word} bound" if np.isinf(bound[at]) else f"{bound[at]:g} for its {word} bound, which is too large"
        return f"the variable {statement.variables[at]} has {fault}, and the rows imply none to use. Give it one"

    refuse_first(statement.whole & (np.abs(bound) > LARGEST_NUMBER), "variable", message)
