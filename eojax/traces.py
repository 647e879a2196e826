"""What a traced function tells of itself: about how much work it is, and whether it has changed."""

import hashlib
import math
from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

# Guesses at what a trace hides. They are high, since too low a guess would spend a whole run on a proof in vain.
_LOOP_TURNS, _CALLBACK_WORK = 512, 10**6


def inner_jaxprs(equation: Any) -> list[Any]:
    from jax.extend.core import jaxprs_in_params  # slow to import, and a cached run traces nothing

    return [*jaxprs_in_params(equation.params)]


def _is_callback(equation: Any) -> bool:
    return "callback" in equation.primitive.name


def traced_work(jaxpr: Any) -> int:
    """About how many numbers it reads or writes."""
    total = 0
    for equation in jaxpr.eqns:
        if inner := inner_jaxprs(equation):
            turns = _LOOP_TURNS if equation.primitive.name == "while" else equation.params.get("length", 1)
            total += turns * sum(map(traced_work, inner))
        else:
            touched = equation.invars if equation.primitive.name == "dot_general" else equation.outvars
            total += max((math.prod(getattr(each.aval, "shape", ())) for each in touched), default=0)
            total += _CALLBACK_WORK * _is_callback(equation)
    return total


def _parts(traced: Any) -> Iterator[Any]:
    """A closed or open jaxpr, each of its equations, and likewise all that are nested in them."""
    yield traced
    for equation in traced.eqns:
        yield equation
        for value in equation.params.values():
            for inner in value if isinstance(value, tuple | list) else [value]:
                if hasattr(inner, "eqns"):
                    yield from _parts(inner)


def calls_back(traced: Any) -> bool:
    return any(hasattr(part, "primitive") and _is_callback(part) for part in _parts(traced))


def traced_digest(traced: Any) -> str | None:
    """Of its code and all its constants; None if it calls back to Python, which could do anything."""
    if calls_back(traced):
        return None
    digest = hashlib.sha256(str(traced).encode())
    for constant in literals(traced):
        is_key = jnp.issubdtype(getattr(constant, "dtype", float), jax.dtypes.prng_key)
        digest.update(np.asarray(jax.random.key_data(constant) if is_key else constant).tobytes())
    return digest.hexdigest()


def literals(traced: Any) -> Iterator[Any]:
    """The constants that are written into it."""
    for part in _parts(traced):
        yield from getattr(part, "consts", ())
        for role in ("invars", "outvars"):
            yield from (each.val for each in getattr(part, role, ()) if hasattr(each, "val"))
