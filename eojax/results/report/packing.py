"""Solutions as text for the report, with each component in the narrowest type that holds all its values exactly."""

import base64
from typing import Any

import numpy as np

# unpacking.js reads these by their place. The first is a single bit.
_KINDS = ("?", "u1", "<i2", "<i4", "<i8", "<f8")
_RANGES = ((0, 1), (0, 2**8 - 1), (-(2**15), 2**15 - 1), (-(2**31), 2**31 - 1))


def narrowest_kinds(solutions: np.ndarray) -> np.ndarray:
    """(P, n) solutions -> (n,) places in `_KINDS`."""
    low, high = solutions.min(axis=0, initial=0), solutions.max(axis=0, initial=0)
    whole, real = np.ones(len(low), bool), solutions.dtype.kind == "f"
    for solution in solutions if real else ():
        whole &= solution == np.rint(solution)
    fits = [whole & (low >= least) & (high <= most) for least, most in _RANGES]
    return np.select(fits, range(len(_RANGES)), _KINDS.index("<f8" if real else "<i8"))


def packed_length(kinds: np.ndarray) -> float:
    """The characters that one solution takes."""
    bits = np.array([1, *(8 * np.dtype(kind).itemsize for kind in _KINDS[1:])])
    return bits[kinds].sum() / 6


def packed(solutions: np.ndarray, rows: np.ndarray, kinds: np.ndarray) -> dict[str, Any]:
    """Each of these rows holds its components kind by kind, and starts at a whole byte."""
    bits, *others = (np.flatnonzero(kinds == kind) for kind in range(len(_KINDS)))
    content = bytearray()
    for row in rows:
        content += np.packbits(solutions[row, bits].astype(bool)).tobytes()
        for kind, columns in zip(_KINDS[1:], others, strict=True):
            content += solutions[row, columns].astype(kind).tobytes()
    return {"kinds": "".join(map(str, kinds.tolist())), "base64": base64.b64encode(content).decode()}
