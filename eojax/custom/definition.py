"""A problem from one function."""

import inspect
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from ..encoding import Encoding
from ..errors import InputError, PrecisionWarning
from ..problem import Problem
from ..settings import Rule
from .arguments import Objectives, checked_encoding, checked_objectives, checked_tolerance
from .black_box import BlackBox
from .traced import Traced


def define(
    evaluate: Callable[..., Any],
    encoding: Encoding,
    objectives: Objectives,
    *,
    data: Any = None,
    constrained: bool = False,
    tolerance: float | None = None,
    black_box: bool = False,
    batch: bool | int = False,
    executor: Executor | None = None,
    probe: bool = True,
    name: str = "",
) -> Problem:
    """A problem for `eojax.solve`, from a function of one solution.

    Args:
        evaluate: returns the k objectives, as an array, list, tuple or mapping by name. It is written with
            jax.numpy, unless it is a black box.
        encoding: `Assignment`, `Binary`, `Integer`, `Permutation`, `Real`, `Subset` or `Parts`. To select with a
            `Binary` solution, as in `table[:, chosen]`, use `Binary(n, boolean=True)`.
        objectives: names and senses, as in {"cost": "min", "quality": "max"}.
        data: the function is then called as `evaluate(solution, data)`. Numbers, NumPy arrays and pandas data, alone
            or in mappings and lists, reach it in 64 bits. Each run reads them anew.
        constrained: the function returns (objectives, constraints). These are a mapping from names to `at_most`,
            `at_least` or `equal`; or violations, named or not, for which zero or less is feasible.
        tolerance: how far a constraint may be missed, to allow for rounding. By default it is 1e-9, or 1e-6 for
            32-bit values.
        black_box: the function is any Python, and gets NumPy arrays, and `data` as they are. It never gets a
            solution twice in a run.
        batch: a black box takes (m, n) solutions and returns (m, k) objectives; a number is the largest m.
        executor: calls a black box side by side. It is left open.
        probe: whether `guided-eo` may probe a JAX function, and search it as a linear model if it proves to be one.
        name: for summaries and plots.

    Examples:
        >>> def evaluate(taken, data):
        ...     return taken @ data["value"], {"weight": eojax.at_most(taken @ data["weight"], 0.6)}
        >>> items = {"value": [3, 4, 5, 1], "weight": [0.1, 0.2, 0.3, 0.4]}
        >>> problem = eojax.define(evaluate, eojax.Binary(4), {"value": "max"}, data=items, constrained=True)
        >>> problem.measure(np.array([[1, 1, 1, 0]]))
        (array([[12.]]), array([0.]))
    """
    if not callable(evaluate):
        raise InputError(f"define needs a function first, not {evaluate!r:.60}")
    described = checked_encoding(encoding), checked_objectives(objectives), bool(constrained)
    if not black_box and (batch or executor is not None):
        raise InputError("batch and executor need black_box=True: eojax batches a JAX function itself")
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)  # type: ignore[union-attr]
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"the executor must be one of concurrent.futures, not {executor!r:.60}")
    batch = batch if isinstance(batch, bool) else Rule("", int, 1).check("batch", batch)
    tolerance, probe = checked_tolerance(tolerance), Rule("", bool).check("probe", probe)
    if data is not None:
        _check_takes_data(evaluate)
    problem: Problem
    if black_box:
        problem = BlackBox(*described, evaluate, batch, executor, data, tolerance)
    else:
        problem = traced = Traced(*described, evaluate, data, tolerance, probe)
        if (value := traced.rounded_value) is not None:
            warnings.warn(
                f"the function reads {value.dtype} data, such as {value.item():.12g}, which may have lost digits or "
                "may lose them in a sum. jnp.array and jnp.asarray round to 32 bits: give eojax.define the NumPy "
                "or pandas originals as data=, and write evaluate(solution, data)",
                PrecisionWarning,
                stacklevel=2,
            )
    problem.name = str(name)
    return problem


def _check_takes_data(evaluate: Callable[..., Any]) -> None:
    try:
        inspect.signature(evaluate, follow_wrapped=False).bind(None, None)
    except TypeError:
        raise InputError("with data=, the function must take two arguments: evaluate(solution, data)") from None
    except ValueError:  # some built-in functions do not say what they take
        pass
