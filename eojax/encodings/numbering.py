"""Every solution of an encoding, in a fixed order and in blocks."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..encoding import Encoding
from .parts import Parts
from .subset import Subset

_MOST_EXACT_SIZE = 200  # components with a choice; with more, the count is only known to be vast


def solution_count(encoding: Encoding) -> float:
    """Infinite for real variables, and for a count past all use."""
    low, high, whole = encoding.ranges()
    if isinstance(encoding, Parts):
        counts = [*map(solution_count, encoding.encodings.values())]
        count = math.inf if math.inf in counts else math.prod(counts)
    elif isinstance(encoding, Subset):
        count = sum(_subset_counts(encoding)) if _is_countable(encoding) else math.inf
    elif not whole.all() or (low < high).sum() > _MOST_EXACT_SIZE:
        return math.inf
    else:
        count = math.factorial(encoding.size) if encoding.moves_are_swaps else math.prod(_radices(encoding))
    return count if count < 10**300 else math.inf


def _is_countable(subset: Subset) -> bool:
    return min(subset.at_most, subset.items - subset.at_least * (not subset.ordered)) <= _MOST_EXACT_SIZE


def _subset_counts(subset: Subset) -> list[int]:
    """For each size."""
    ways = math.perm if subset.ordered else math.comb
    return [ways(subset.items, size) for size in range(subset.at_least, subset.at_most + 1)]


def every_solution(encoding: Encoding) -> Iterator[tuple[float, ...]]:
    """Each solution in turn, however many there are. A real variable takes each float from its lowest value up."""
    if isinstance(encoding, Parts):
        yield from _side_by_side([*encoding.encodings.values()])
    elif isinstance(encoding, Subset):
        choose, items = itertools.permutations if encoding.ordered else itertools.combinations, range(encoding.items)
        for size in range(encoding.at_least, encoding.at_most + 1):
            for chosen in choose(items, size):
                yield chosen if encoding.indexed else tuple(np.isin(items, chosen).astype(int))
    elif encoding.moves_are_swaps:
        yield from itertools.permutations(range(encoding.size))
    else:
        low, high, whole = encoding.ranges()
        now = low.copy()
        yield tuple(now)
        while (now < high).any():
            at = (now < high).argmax()
            now[:at], now[at] = low[:at], now[at] + 1 if whole[at] else np.nextafter(now[at], np.inf)
            yield tuple(now)


def _side_by_side(encodings: list[Encoding]) -> Iterator[tuple[float, ...]]:
    for first in every_solution(encodings[0]):
        yield from ((*first, *rest) for rest in (_side_by_side(encodings[1:]) if encodings[1:] else [()]))


def _radices(encoding: Encoding) -> list[int]:
    low, high, _ = encoding.ranges()
    return [int(top) - int(bottom) + 1 for bottom, top in zip(low, high, strict=True)]


def _digits(numbers: np.ndarray, radices: list[int]) -> np.ndarray:
    """(P,) numbers -> (P, len(radices)) their digits, the most significant first."""
    digits = np.zeros((len(numbers), len(radices)), np.int64)
    for place in np.flatnonzero(np.array(radices) > 1)[::-1]:
        numbers, digits[:, place] = np.divmod(numbers, radices[place])
    return digits


def _arrangements(numbers: np.ndarray, items: int, size: int) -> np.ndarray:
    """(P,) numbers -> (P, size) distinct items, in every order."""
    return _among_unused(_digits(numbers, [*range(items, items - size, -1)]))


def _among_unused(digits: np.ndarray) -> np.ndarray:
    """Each of the (P, n) digits counts among the values that those before it have left."""
    for place in reversed(range(digits.shape[1] - 1)):
        digits[:, place + 1 :] += digits[:, place + 1 :] >= digits[:, place, None]
    return digits


def _combinations(numbers: np.ndarray, items: int, size: int) -> np.ndarray:
    """(P,) numbers -> (P, size) rising items, by the combinatorial number system."""
    chosen, table = np.zeros((len(numbers), size), np.int64), [np.ones(items - size + 1, np.int64)]
    for _ in range(size):  # the next diagonal of Pascal's triangle
        table.append(np.cumsum(table[-1]))
    for place in reversed(range(size)):
        before = np.append(0, table[place + 1][:-1])  # the subsets of place + 1 items that end sooner
        gap = np.searchsorted(before, numbers, side="right") - 1
        chosen[:, place], numbers = gap + place, numbers - before[gap]
    return chosen


def _numbered(encoding: Encoding, numbers: np.ndarray) -> np.ndarray:
    """(P,) numbers below its count -> the (P, n) solutions."""
    if isinstance(encoding, Parts):
        parts = [*encoding.encodings.values()]
        digits = _digits(numbers, [int(solution_count(part)) for part in parts])
        return np.hstack([*map(_numbered, parts, digits.T)])
    if not isinstance(encoding, Subset):
        if encoding.moves_are_swaps:
            return _arrangements(numbers, encoding.size, encoding.size)
        return _digits(numbers, _radices(encoding)) + encoding.ranges()[0].astype(np.int64)
    if encoding.indexed:
        return (_arrangements if encoding.ordered else _combinations)(numbers, encoding.items, encoding.size)
    marks = np.zeros((len(numbers), encoding.items), np.int64)
    for size, count in enumerate(_subset_counts(encoding), encoding.at_least):
        rows = np.flatnonzero((numbers >= 0) & (numbers < count))
        marks[rows[:, None], _combinations(numbers[rows], encoding.items, size)] = 1
        numbers = numbers - count
    return marks


def has_tails(encoding: Encoding) -> bool:
    """Whether the device can make a block's solutions from a few. Otherwise the host makes each, as a head."""
    return not isinstance(encoding, Parts | Subset)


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
        if not has_tails(encoding):
            radices = [int(solution_count(encoding)), *[1] * (size - 1)]
        # A tail holds distances from the lowest values, which must fit the encoding's type too.
        most_radix = np.iinfo(encoding.dtype).max if encoding.dtype.kind == "i" else most_in_block
        most_in_tail = most_in_block * has_tails(encoding)
        while split and math.prod(radices[split - 1 :]) <= most_in_tail and radices[split - 1] <= most_radix:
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
        if not has_tails(self._encoding):
            return _numbered(self._encoding, numbers).astype(self._encoding.dtype)
        heads = _digits(numbers, self._head_radices)
        if not self.permutes:
            return (heads + self._encoding.ranges()[0].astype(np.int64)).astype(self._encoding.dtype)
        return _among_unused(heads).astype(self._encoding.dtype)

    def solutions(self, heads: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Those rows of the block with these heads."""
        head, tail = heads[rows // len(self.tails)], self.tails[rows % len(self.tails)]
        return np.take_along_axis(head, tail, axis=1) if self.permutes else head + tail
