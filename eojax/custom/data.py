"""The `data` of a user's function, as 64-bit arrays."""

import copy
import dataclasses
import hashlib
import sys
from collections.abc import Callable, Iterator, Mapping
from numbers import Number
from types import SimpleNamespace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ..errors import InputError, unknown

Change = Callable[[np.ndarray], Any]

_WIDE = {"b": np.bool_, "i": np.int64, "u": np.int64, "f": np.float64, "c": np.complex128}


class Columns:
    """What a JAX function gets in place of a pandas data frame: its columns as arrays, in the frame's row order."""

    def __init__(self, columns: dict[Any, Any], rows: int) -> None:
        self._columns, self.columns, self.shape = columns, [*columns], (rows, len(columns))

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.columns)

    def __getitem__(self, key: Any) -> Any:
        """A column or a list of them, as in pandas. Arrays and pairs of indices select from the whole table."""
        if isinstance(key, list):
            return Columns({name: self[name] for name in key}, len(self))
        if not isinstance(key, str | int):
            return self.values[key]
        if key not in self._columns:
            raise unknown("column", key, map(str, self.columns))
        if self._columns[key].dtype.kind == "O":
            raise InputError(f"the column {key!r} holds text, which JAX cannot use: number it with pandas.factorize")
        return self._columns[key]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._columns:
            raise AttributeError(f"a data frame arrives as arrays, with columns and .values, but no {name!r}")
        return self[name]

    def to_numpy(self) -> Any:
        return jnp.stack([self[name] for name in self.columns], axis=1)

    values = iloc = property(to_numpy)


def _is_pandas(value: Any, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def _plain(value: Any) -> np.ndarray:
    """Any array-like as NumPy. A missing number becomes NaN, and a time or a duration becomes seconds."""
    if _is_pandas(value, "Series", "Index"):
        if getattr(value.dtype, "tz", None) is not None:
            value = value.to_numpy("datetime64[us]")
        elif value.dtype.kind in "biuf" and value.hasnans:
            value = value.to_numpy(float, na_value=np.nan)
    elif _is_pandas(value, "Timestamp", "Timedelta"):
        value = value.to_numpy()
    elif isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    if array.dtype.kind in "Mm":
        seconds = (array - np.zeros((), array.dtype) if array.dtype.kind == "M" else array) / np.timedelta64(1, "s")
        return np.asarray(seconds.astype(np.int64) if (seconds % 1 == 0).all() else seconds)
    if array.dtype.kind == "O" and all(isinstance(each, Number) for each in array.flat):
        again = np.array(array.tolist())
        return again.astype(float) if again.dtype.kind == "O" else again
    return array


def _is_array(value: Any) -> bool:
    if isinstance(value, jax.Array):
        return not jnp.issubdtype(value.dtype, jax.dtypes.prng_key)
    if isinstance(value, list):  # of numbers, or of equally long such lists
        numeric = all(_is_array(each) if type(each) is list else isinstance(each, Number | np.bool_) for each in value)
        return numeric and len({*map(np.shape, value)}) == 1
    if isinstance(value, type | bool | str):
        return False
    return isinstance(value, Number) or any(hasattr(value, way) for way in ("__array__", "toarray", "to_numpy"))


def mapped(data: Any, change: Change, other: Callable[[Any], Any] = lambda value: value, counts: bool = True) -> Any:
    """The data with `change` applied to each array of numbers, and `other` to each key and all that is no such array.

    Unless `counts`, a Python integer is not taken for an array, so that it can give a shape.
    """

    def inner(value: Any) -> Any:
        return mapped(value, change, other, counts)

    if _is_pandas(data, "DataFrame"):
        for name in data.columns[data.columns.duplicated()][:1]:
            raise InputError(f"a data frame in the data has two columns called {name!r}")
        return Columns({other(name): inner(column) for name, column in data.items()}, len(data))
    if isinstance(data, Mapping):
        return {other(key): inner(value) for key, value in data.items()}
    if _is_array(data) and (counts or not isinstance(data, int)):
        array = _plain(data)
        return change(array) if array.dtype.kind in _WIDE else other(array.astype(object))
    if isinstance(data, list | tuple):
        items = [*map(inner, data)]
        return type(data)(*items) if hasattr(data, "_fields") else type(data)(items)
    if isinstance(data, SimpleNamespace) or (dataclasses.is_dataclass(data) and not isinstance(data, type)):
        twin = copy.copy(data)
        for name in (
            vars(data) if isinstance(data, SimpleNamespace) else [each.name for each in dataclasses.fields(data)]
        ):
            object.__setattr__(twin, other(name), inner(getattr(data, name)))
        return twin
    return other(data)


def arrays_of(data: Any, counts: bool = True) -> list[np.ndarray]:
    """Its arrays of numbers, in their own types."""
    arrays: list[np.ndarray] = []
    mapped(data, arrays.append, counts=counts)
    return arrays


def in_64_bits(array: np.ndarray) -> np.ndarray:
    """A copy, so that the user's later edits do not reach it."""
    huge = array.dtype == np.uint64 and array.max(initial=0) > np.iinfo(np.int64).max
    return np.array(array, np.float64 if huge else _WIDE[array.dtype.kind])


def with_arrays(data: Any, arrays: Any, counts: bool = True) -> Any:
    """The data, with these in the places of those from `arrays_of`."""
    remaining = iter(arrays)
    return mapped(data, lambda _: next(remaining), counts=counts)


def data_fingerprint(outline: Any, data: Any) -> str:
    """Of any other object than numbers and text, only the type counts: its address would differ in each process."""
    digest = hashlib.sha256(repr(outline).encode())

    def numbers(array: np.ndarray) -> None:
        wide = in_64_bits(array)
        digest.update(f"{wide.dtype.kind}{wide.shape}".encode() + wide.tobytes())

    def other(value: Any) -> Any:
        known = isinstance(value, str | bytes | int | float | tuple | None)
        text = [*map(str, value.flat)] if isinstance(value, np.ndarray) else value if known else type(value).__name__
        digest.update(repr(text).encode())
        return value

    mapped(data, numbers, other)
    return digest.hexdigest()[:32]
