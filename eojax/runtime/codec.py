"""Nested lists and mappings of arrays and plain values as bytes, for checkpoints and for messages between machines.

The layout is an 8-byte length, that much JSON, and the arrays' little-endian bytes. Nothing is ever evaluated.
"""

import json
import math
from typing import Any

import jax
import numpy as np

Buffer = bytes | bytearray | memoryview
_ARRAY = "$array"


def pack(tree: Any) -> list[Buffer]:
    """Pieces to write one after another. They share memory with the arrays. Tuples come back as lists."""
    pieces: list[Buffer] = []

    def described(value: Any) -> dict[str, Any]:
        array = np.asarray(value)
        array = array.astype(array.dtype.newbyteorder("<"), copy=False)
        pieces.append(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
        return {_ARRAY: [array.dtype.str, array.shape]}

    header = json.dumps(tree, default=described, separators=(",", ":")).encode()
    return [len(header).to_bytes(8, "little") + header, *pieces]


def unpack(content: Buffer) -> Any:
    """What `pack` was given, with arrays that are views of `content`. Raises ValueError for anything else."""
    offset = 8 + int.from_bytes(content[:8], "little")

    def restored(entries: dict[str, Any]) -> Any:
        nonlocal offset
        if _ARRAY not in entries:
            return entries
        name, shape = entries[_ARRAY]
        if (dtype := np.dtype(name)).kind not in "biuf" or min(shape, default=0) < 0:
            raise ValueError(f"an array cannot have type {name} and shape {shape}")
        array = np.frombuffer(content, dtype, math.prod(shape), offset).reshape(shape)
        offset += array.nbytes
        return np.require(array, requirements="A")

    try:
        return json.loads(bytes(content[8:offset]), object_hook=restored)
    except (TypeError, OverflowError, RecursionError) as error:
        raise ValueError(str(error)) from None


def named_leaves(tree: Any) -> dict[str, np.ndarray]:
    """A pytree's arrays on the host, by their paths."""
    return {jax.tree_util.keystr(path): np.asarray(leaf) for path, leaf in jax.tree.leaves_with_path(tree)}


class Misfit(Exception):
    """Saved arrays lack one that is needed, or hold it in another shape or type."""


def filled(template: Any, leaves: dict[str, np.ndarray]) -> Any:
    """The pytree that `named_leaves` took apart. `template` has its structure, shapes and types."""

    def fitting(path: Any, wanted: Any) -> np.ndarray:
        name = jax.tree_util.keystr(path)
        if (leaf := leaves.get(name)) is None:
            raise Misfit(f"it lacks {name}")
        if leaf.shape != wanted.shape or leaf.dtype != wanted.dtype:
            held, needed = (f"{array.dtype}{list(array.shape)}" for array in (leaf, wanted))
            raise Misfit(f"it holds {name} as {held}, but this run needs {needed}")
        return leaf

    return jax.tree.map_with_path(fitting, template)
