"""Every solution of an encoding, in a fixed order and in blocks."""

import itertools
import math
from typing import Any

import numpy as np

from ..problem import Encoding

_MOST_EXACT_SIZE = 200  # components with a choice; with more, the count is only known to be vast


def solution_count(encoding: Encoding) -> float:
    """Infinite for real variables, and for a count past all use."""
    low, high, whole = encoding.ranges()
    if not whole.all() or (low < high).sum() > _MOST_EXACT_SIZE:
        return math.inf
    count = math.factorial(encoding.size) if encoding.moves_are_swaps else math.prod(_radices(encoding))
    return count if count < 10**300 else math.inf


def _radices(encoding: Encoding) -> list[int]:
    low, high, _ = encoding.ranges()
    return [int(top) - int(bottom) + 1 for bottom, top in zip(low, high, strict=True)]


def _digits(numbers: np.ndarray, radices: list[int]) -> np.ndarray:
    """(P,) numbers -> (P, len(radices)) their digits, the most significant first."""
    digits = np.zeros((len(numbers), len(radices)), np.int64)
    for place in np.flatnonzero(np.array(radices) > 1)[::-1]:
        numbers, digits[:, place] = np.divmod(numbers, radices[place])
    return digits


def combined(heads: Any, tails: Any, permutes: bool) -> Any:
    """(H, n) heads and (T, n) tails -> (H T, n) solutions. NumPy or JAX."""
    both = heads[:, tails] if permutes else heads[:, None] + tails[None]
    return both.reshape(-1, heads.shape[1])


class Numbering:
    """A solution is a head, which settles its first components, and a tail. A block is some heads with every tail."""

    def __init__(self, encoding: Encoding, most_in_block: int) -> None:
        self._encoding, size = encoding, encoding.size
        self.permutes = encoding.moves_are_swaps
        radices, split = [*range(size, 0, -1)] if self.permutes else _radices(encoding), size
        # A tail holds distances from the lowest values, which must fit the encoding's type too.
        most_radix = np.iinfo(encoding.dtype).max if encoding.dtype.kind == "i" else most_in_block
        while split and math.prod(radices[split - 1 :]) <= most_in_block and radices[split - 1] <= most_radix:
            split -= 1
        self._head_radices, tail_count = radices[:split] + [1] * (size - split), math.prod(radices[split:])
        if self.permutes:
            self.tails = np.array([(*range(split), *rest) for rest in itertools.permutations(range(split, size))])
        else:
            self.tails = _digits(np.arange(tail_count), [1] * split + radices[split:])
        self.tails = self.tails.astype(encoding.dtype)
        self._head_count = math.prod(self._head_radices)
        self._heads_in_block = min(most_in_block // tail_count, self._head_count)
        self.blocks = -(-self._head_count // self._heads_in_block)
        self.block_size = self._heads_in_block * tail_count

    def heads(self, block: int) -> np.ndarray:
        """(H, n). The last block repeats its last head, so that all have one shape."""
        numbers = np.minimum(block * self._heads_in_block + np.arange(self._heads_in_block), self._head_count - 1)
        heads = _digits(numbers, self._head_radices)
        if not self.permutes:
            return (heads + self._encoding.ranges()[0].astype(np.int64)).astype(self._encoding.dtype)
        for place in reversed(range(heads.shape[1] - 1)):  # a digit counts among the values that are still unused
            heads[:, place + 1 :] += heads[:, place + 1 :] >= heads[:, place, None]
        return heads.astype(self._encoding.dtype)

    def solutions(self, heads: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Those rows of the block with these heads."""
        head, tail = heads[rows // len(self.tails)], self.tails[rows % len(self.tails)]
        return np.take_along_axis(head, tail, axis=1) if self.permutes else head + tail
