"""A digest of any data that a user may give a function. It refuses nothing, as a black box's may be any objects."""

import hashlib
import inspect
from collections.abc import Iterator, Mapping, Set
from typing import Any

import jax
import numpy as np

from .data import is_pandas

_DEEPEST = 20  # levels of objects within objects that are followed


def data_fingerprint(outline: Any, data: Any) -> str:
    digest = hashlib.sha256(repr(outline).encode())
    for piece in _pieces(data, ()):
        digest.update(b"%d:" % len(piece) + piece)
    return digest.hexdigest()[:32]


def _pieces(value: Any, holders: tuple[int, ...]) -> Iterator[bytes]:
    """Nothing that differs from one process to the next, such as an address or the order of a set."""
    if id(value) in holders or len(holders) > _DEEPEST:
        return
    parts: Any = ()
    yield type(value).__name__.encode()
    if is_pandas(value, "DataFrame"):
        parts = value.index, value.columns, *(column.to_numpy() for _, column in value.items())
    elif is_pandas(value, "Series", "Index"):
        parts = getattr(value, "index", None), value.to_numpy()
    elif isinstance(value, np.ndarray | jax.Array) and isinstance(value.dtype, np.dtype):
        yield f"{value.dtype}{value.shape}".encode()
        if value.dtype.kind in "OT" or isinstance(value, np.ma.MaskedArray):
            parts = value.ravel().tolist()
        else:
            yield np.asarray(value).tobytes()
    elif isinstance(value, Mapping):
        parts = [each for pair in value.items() for each in pair]
    elif isinstance(value, Set):
        yield from sorted(b"".join(_pieces(each, (*holders, id(value)))) for each in value)
    elif isinstance(value, list | tuple):
        parts = value
    elif inspect.isroutine(value) or inspect.isclass(value) or inspect.ismodule(value):
        yield getattr(value, "__name__", "").encode()
    elif held := _attributes(value):
        parts = [held]
    elif " at 0x" not in (text := repr(value)) or isinstance(value, str):
        yield text.encode()
    for part in parts:
        yield from _pieces(part, (*holders, id(value)))
    yield b"end"


def _attributes(value: Any) -> dict[str, Any]:
    """Private ones are often caches, so an object that prints its own value is known by that."""
    own = getattr(value, "__dict__", {})
    prints_itself = type(value).__repr__ is not object.__repr__
    return {name: each for name, each in own.items() if not (prints_itself and str(name).startswith("_"))}
