"""QAPLIB files: the size, then the matrices A and B. A permutation p costs the sum of A[i, j] * B[p[i], p[j]].

So A is read as the flows and B as the distances, whichever the instance's authors had in mind.
"""

import re

import numpy as np

from eojax.errors import InputError
from eojax.files.numbers import Numbers
from eojax.files.outlines import Agreement, Outline
from eojax.files.text import Source
from eojax.settings import Settings

from .model import MAX_FLOW_ENTRIES, MQAP, check_size

_WIDEST_HEADER = 3  # some copies put the optimum and the best value known after the size
_OPENING = re.compile(r"\s*+([0-9]{1,9})[ \t]*+\n\s*+0[ \t]++[0-9]")  # the size alone, and a row from a zero diagonal
_LEAST_CHARACTERS = 4  # for each pair: a flow and a distance, and a space after each


def _size_past_limit(source: Source) -> re.Match[str] | None:
    if (opening := _OPENING.match(source.text)) is None:
        return None
    return opening if MAX_FLOW_ENTRIES < int(opening[1]) ** 2 <= len(source.text) / _LEAST_CHARACTERS else None


def is_plainly_too_large(source: Source) -> bool:
    """Such a file is claimed by its opening, so that it is refused before all its numbers are read."""
    return _size_past_limit(source) is not None


def read(source: Source, options: Settings) -> MQAP:
    if opening := _size_past_limit(source):
        try:
            check_size(int(opening[1]), 1)
        except InputError as error:
            raise source.error(str(error), opening.start(1)) from None
    numbers = Numbers.amid_remarks(source)
    flow, distance = trace(outline := Outline(numbers))
    numbers.warn_of_remark()
    with outline.tracing({"flow": flow, "distance": distance}):
        return MQAP(numbers.values[distance], numbers.values[flow])


def trace(outline: Outline) -> list[np.ndarray]:
    """The places of the two matrices."""
    numbers = outline.numbers
    first, second, third = [*numbers.line_widths[:3], 0, 0][:3]
    size = outline.size(outline.header(first if first <= _WIDEST_HEADER else 1), "number of facilities")
    if first == second == 1 and third >= size > 1:  # the optimum, on a line of its own
        outline.header(1)
        second = third
    with outline.blaming(0):
        check_size(size, 1)
    if second < min(size, _WIDEST_HEADER):  # more likely another format's counts than the start of a row
        outline.disagree(outline.end, Agreement.NONE)
    gives_cost = outline.end > 1
    if (
        gives_cost and numbers.values[outline.end : outline.end + 1].any()
    ):  # with no zero diagonal, other formats are likelier
        outline.disagree(0, Agreement.ROWS)
    counts = f"{size:,} facilities"
    # Long rows are wrapped in many ways, so only the matrices need begin a line.
    places = outline.tables(dict.fromkeys(("first matrix", "second matrix"), (1, size * size)), counts)
    outline.close(counts)
    places = [each.reshape(size, size) for each in places]
    if gives_cost and not _could_be_a_cost(numbers.values[1], *(numbers.values[each] for each in places)):
        outline.disagree(0, Agreement.NONE)
    return places


def _could_be_a_cost(value: float, flow: np.ndarray, distance: np.ndarray) -> bool:
    """Whether the number after the size is a layout's cost, and not a count in another format's header."""
    if value <= 0 or not flow.diagonal().any() or not distance.diagonal().any():
        return True
    with np.errstate(all="ignore"):
        return bool(value >= np.sort(flow, axis=None) @ np.sort(distance, axis=None)[::-1])
