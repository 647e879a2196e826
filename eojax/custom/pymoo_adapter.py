"""A pymoo problem as a black box. pymoo itself is not imported."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from ..encoding import Encoding
from ..encodings.binary import Binary
from ..encodings.real import Real
from ..errors import InputError
from ..problem import Problem
from .definition import define

_EQUALITY_TOLERANCE = 1e-4  # pymoo's own


def from_pymoo(problem: Any, encoding: Encoding | None = None, *, executor: Executor | None = None) -> Problem:
    """A pymoo problem as a black box that minimises f1, f2 and so on.

    Args:
        problem: it may have binary, integer, real or mixed variables. A mixed problem's solutions follow the order of
            its `vars`, with each choice as the position of its option.
        encoding: needed if the variables are a permutation or categories, since pymoo does not say so.
        executor: calls the problem side by side.
    """
    if not all(hasattr(problem, name) for name in ("evaluate", "n_obj", "n_var", "xl")) or isinstance(problem, type):
        raise InputError(f"from_pymoo needs a pymoo Problem object, not {problem!r:.60}")
    encoding = encoding or _encoding(problem)
    if problem.n_var > 0 and getattr(encoding, "size", problem.n_var) != problem.n_var:
        raise InputError(f"the encoding has {encoding.size:,} components, but n_var is {problem.n_var:,}")
    return define(
        partial(_evaluate, problem),
        encoding,
        {f"f{number}": "min" for number in range(1, problem.n_obj + 1)},
        constrained=True,
        black_box=True,
        batch=True if executor is None else 1,
        executor=executor,
        name=type(problem).__name__,
    )


def _is_kind(vtype: Any, kind: type) -> bool:
    return vtype is not None and vtype is not object and np.issubdtype(vtype, kind)


def _range(variable: Any) -> tuple[float, float, bool]:
    """The lowest and highest value of a mixed problem's variable, and whether it is whole."""
    if hasattr(variable, "options"):
        return 0, len(variable.options) - 1, True
    if _is_kind(variable.vtype, np.bool_):
        return 0, 1, True
    return variable.bounds[0], variable.bounds[1], _is_kind(variable.vtype, np.integer)


def _encoding(problem: Any) -> Encoding:
    if getattr(problem, "vars", None):
        low, high, whole = map(np.array, zip(*map(_range, problem.vars.values()), strict=True))
    elif _is_kind(problem.vtype, np.bool_):
        return Binary(problem.n_var)
    elif problem.xl is None or problem.xu is None:
        raise InputError(f"{type(problem).__name__} has no bounds: set its xl and xu, or give from_pymoo an encoding")
    else:
        low, high, whole = problem.xl, problem.xu, np.array(_is_kind(problem.vtype, np.integer))
    real = Real(low, high, problem.n_var, whole=whole)
    return Binary(real.size) if real == Real(0, 1, real.size, whole=True) else real


def _evaluate(problem: Any, solutions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(m, n) solutions -> (m, k) objectives and (m, constraints) violations."""
    given: Any = solutions.astype(bool) if _is_kind(problem.vtype, np.bool_) else solutions
    if variables := getattr(problem, "vars", None):
        given = np.array([dict(zip(variables, map(_value, variables.values(), row), strict=True)) for row in solutions])
    out = problem.evaluate(given, return_values_of=["F", "G", "H"], return_as_dictionary=True)
    unequal, equal = (np.reshape([] if out.get(key) is None else out[key], (len(solutions), -1)) for key in "GH")
    return out["F"], np.hstack([unequal, np.abs(equal) - _EQUALITY_TOLERANCE])


def _value(variable: Any, value: float) -> Any:
    return variable.options[int(value)] if hasattr(variable, "options") else variable.vtype(value)
