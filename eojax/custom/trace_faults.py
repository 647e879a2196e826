"""What goes wrong when JAX traces a user's function, and the remedy for each."""

import traceback
from typing import Any

import numpy as np

from ..errors import InputError
from ..traces import literals

_WHOLE_IN_FLOAT32 = 2**24  # up to here it holds every whole number
_SAFE_IN_INT32 = 2**30  # two such numbers can still be added
_SAMPLED = 4096  # values of an array whose digits are looked at, as that takes a microsecond each
_FLOAT_INDEX = ("must have integer or boolean type", "must be of integer", "only integer", "indices must be integers")
_INTEGER_REMEDY = (
    "An index must be an integer. Declare whole variables with eojax.Integer, and join them to real ones with "
    "eojax.Parts; or convert the index with .astype(int)"
)


def _is_float_index(error: BaseException) -> bool:
    return isinstance(error, IndexError | TypeError) and any(words in str(error) for words in _FLOAT_INDEX)


def _remedy(error: Exception) -> str:
    modules = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)]
    if any(name.startswith("pandas.") for name in modules) or any(
        word in str(error) for word in ("pandas", "Series", "DataFrame")
    ):
        return (
            'JAX cannot use pandas objects. Give the frame to eojax.define as data=frame, and read data["column"] in '
            "evaluate(solution, data)"
        )
    if _is_float_index(error):
        return _INTEGER_REMEDY
    if type(error).__name__ == "NonConcreteBooleanIndexError":
        return "A selection by booleans has no fixed length. Write jnp.where(chosen, values, 0).sum() or the like"
    return (
        "Write it with jax.numpy. Give eojax.define any array that a solution indexes as data=, and read it from "
        "the second argument of evaluate(solution, data)"
    )


def untraceable(error: Exception) -> InputError:
    """The error for a function that raised `error` when JAX traced it."""
    cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
    wrapped = InputError(
        f"JAX cannot trace the function ({cause.rstrip('.')}). {_remedy(error)}; or for plain Python, give "
        "eojax.define black_box=True"
    )
    wrapped.__cause__ = error
    return wrapped


def remedy_for_call(error: BaseException) -> str:
    """For what a black box raised: a sentence to add, or nothing."""
    return f". {_INTEGER_REMEDY}" if _is_float_index(error) else ""


def rounded_value(arrays: list[Any], jaxpr: Any) -> np.generic | None:
    """A number among the arrays or the jaxpr's own whose 32 bits may have lost digits, or will in a sum."""
    for each in (*arrays, *literals(jaxpr)):
        if getattr(each, "dtype", None) not in (np.float16, np.float32, np.int32):
            continue
        values = np.ravel(np.asarray(each))
        values = values[np.isfinite(values)]
        sizes = np.abs(values.astype(float))
        if values.dtype.kind == "i":
            if np.ndim(each) and sizes.max(initial=0) >= _SAFE_IN_INT32:  # JAX's own masks are single numbers
                return values[sizes.argmax()]
        elif sizes.sum() > _WHOLE_IN_FLOAT32:
            return values[sizes.argmax()]
        elif len(inexact := _inexact(values[values % 1 != 0][:_SAMPLED])):
            return inexact[0]
    return None


def _inexact(values: np.ndarray) -> np.ndarray:
    """Those that are not the decimals that they print as."""
    return values[values.astype(str).astype(float) != values.astype(float)]
