"""The `data` of a user's function, as 64-bit arrays."""

import copy
import dataclasses
import datetime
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
        """A column or a list of them, as in pandas. A pair of positions selects from the whole table."""
        if isinstance(key, list):
            return Columns({name: self[name] for name in key}, len(self))
        try:
            is_label = key in self._columns
        except TypeError:  # arrays and slices
            if isinstance(key, tuple):
                return self.values[key]
            raise InputError(
                "a data frame's column is chosen by its label. To select by position, write frame.values[rows] or "
                "frame[rows, columns]"
            ) from None
        if not is_label:
            if isinstance(key, tuple) and not any(isinstance(each, str) for each in key):
                return self.values[key]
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


def is_pandas(value: Any, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def _is_missing(value: Any) -> bool:
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _is_amount(value: Any) -> bool:
    kinds = Number | np.bool_ | np.datetime64 | datetime.date | datetime.timedelta
    return isinstance(value, kinds) or is_pandas(value, "Period")


def _amount(value: Any) -> Any:
    """One number, time or duration as a number. A time with no zone is taken for UTC."""
    if _is_missing(value):
        return np.nan
    value = value.start_time if is_pandas(value, "Period") else value
    if isinstance(value, datetime.datetime) and value.tzinfo is not None:
        value = value.astimezone(datetime.UTC).replace(tzinfo=None)
    if isinstance(value, datetime.date | datetime.timedelta):
        value = (np.datetime64 if isinstance(value, datetime.date) else np.timedelta64)(value)
    return _seconds(np.asarray(value)).item() if isinstance(value, np.datetime64 | np.timedelta64) else value


def _seconds(times: np.ndarray) -> np.ndarray:
    if times.dtype.kind == "M":
        times = times - np.datetime64(0, "s")
    elif np.datetime_data(times.dtype)[0] in ("Y", "M"):
        raise InputError("the data hold a duration in months or years, which is no fixed number of seconds")
    seconds = np.asarray(times / np.timedelta64(1, "s"))
    return seconds.astype(np.int64) if (seconds % 1 == 0).all() else seconds


def _plain(value: Any) -> np.ndarray:
    """Any array-like as NumPy. A missing number becomes NaN, and a time or a duration becomes seconds."""
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    if array.dtype.kind in "Mm":
        return _seconds(array)
    if array.dtype.kind == "O" and all(_is_amount(each) or _is_missing(each) for each in array.flat):
        again = np.array([*map(_amount, array.flat)]).reshape(array.shape)
        return again.astype(float) if again.dtype.kind == "O" else again
    return array


def _is_array(value: Any) -> bool:
    if isinstance(value, jax.Array):
        return not jnp.issubdtype(value.dtype, jax.dtypes.prng_key)
    if isinstance(value, list):  # of numbers, or of equally long such lists
        known = [each for each in value if not _is_missing(each)]
        numeric = known and all(_is_array(each) if type(each) is list else _is_amount(each) for each in known)
        return bool(numeric) and len({np.shape(each) if type(each) is list else () for each in value}) == 1
    if isinstance(value, type | bool | str):
        return False
    return _is_amount(value) or hasattr(value, "__array__") or hasattr(value, "toarray")


def mapped(data: Any, change: Change, counts: bool = True) -> Any:
    """The data with `change` applied to each array of numbers.

    Unless `counts`, a Python integer is not taken for an array, so that it can give a shape.
    """

    def inner(value: Any) -> Any:
        return mapped(value, change, counts)

    if is_pandas(data, "DataFrame"):
        for name in data.columns[data.columns.duplicated()][:1]:
            raise InputError(f"a data frame in the data has two columns called {name!r}")
        return Columns({name: inner(column) for name, column in data.items()}, len(data))
    if isinstance(data, Mapping):
        return {key: inner(value) for key, value in data.items()}
    if _is_array(data) and (counts or not isinstance(data, int)):
        array = _plain(data)
        return change(array) if array.dtype.kind in _WIDE else array.astype(object)
    if isinstance(data, list | tuple):
        items = [*map(inner, data)]
        return type(data)(*items) if hasattr(data, "_fields") else type(data)(items)
    if isinstance(data, SimpleNamespace) or (dataclasses.is_dataclass(data) and not isinstance(data, type)):
        twin = copy.copy(data)
        for name in (
            vars(data) if isinstance(data, SimpleNamespace) else [each.name for each in dataclasses.fields(data)]
        ):
            object.__setattr__(twin, name, inner(getattr(data, name)))
        return twin
    return data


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
