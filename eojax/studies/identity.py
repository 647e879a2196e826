"""Telling one instance from another, so that a run is never reused for other data."""

import hashlib
import inspect
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ..encoding import widened
from ..errors import EvaluationError
from ..problem import Problem, is_built_in

_DEEPEST = 12  # levels of nested data and functions that are followed
_PROBES, _BLACK_BOX_PROBES = 256, 4  # solutions evaluated; a black box's calls are dear
_PROBE_STRIDE = 0x9E3779B1  # spreads the probes' words; saved studies' keys depend on it


def data_digest(name: str, problem: Problem) -> str:
    """A user's problem may hide its data, so its name, functions and values at fixed solutions count too."""
    digest = hashlib.sha256(repr((problem.fingerprint(), [tuple(each) for each in problem.objectives])).encode())
    if is_built_in(problem):
        return digest.hexdigest()
    for part in _contents([name, *filter(callable, vars(problem).values())], set()):
        digest.update(part)
    probes = _BLACK_BOX_PROBES if problem.black_box else _PROBES
    words = np.arange(1, 1 + probes, dtype=np.uint32) * np.uint32(_PROBE_STRIDE)
    solutions = widened(problem.encoding, np.asarray(problem.encoding.random(jnp.asarray(words))))
    try:
        values = problem.measure(solutions)
    except EvaluationError as error:  # the runs will meet it too, and record it
        return digest.hexdigest() + str(error)
    for array in (solutions, *values):
        digest.update(" ".join(f"{value:.10g}" for value in np.ravel(array).tolist()).encode())
    return digest.hexdigest()


def _contents(value: Any, seen: set[int], depth: int = 0) -> Iterator[bytes]:
    """The code and plain data that a value leads to. Other objects are passed over: they may differ in each process."""
    parts: Any = ()
    if isinstance(value, int | float | str | bytes | np.number):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray | jax.Array) and getattr(value.dtype, "kind", "O") in "biuf":
        yield np.asarray(value).tobytes()
    elif isinstance(value, list | tuple | dict):
        parts = value.items() if isinstance(value, dict) else value
    elif isinstance(value, partial):
        parts = value.func, value.args, value.keywords
    elif isinstance(value, CodeType):
        parts = value.co_code, value.co_names, value.co_consts
    elif inspect.isfunction(value) and id(value) not in seen:
        seen.add(id(value))
        parts = [value.__code__, value.__defaults__]
        with suppress(ValueError):  # a variable that is not yet set
            held = inspect.getclosurevars(value)
            imported = {
                name
                for name, each in held.globals.items()
                if inspect.isfunction(each) and each.__module__ != value.__module__
            }
            parts += [item for item in sorted({**held.globals, **held.nonlocals}.items()) if item[0] not in imported]
    for part in parts if depth < _DEEPEST else ():
        yield from _contents(part, seen, depth + 1)
