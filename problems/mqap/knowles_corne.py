"""Knowles-Corne files: a header line with the counts, the distance matrix, and a flow matrix per objective."""

import re

import numpy as np

from eojax.errors import InputError
from eojax.files.numbers import Numbers, blanked
from eojax.files.text import Source
from eojax.settings import Settings
from eojax.validation import BadValue

from .model import MQAP, check_size

_HEADER = re.compile(r"(?:\s|#[^\n]*+)*+(facilities\b[^\n#]*)", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return _HEADER.match(source.text) is not None


def read(source: Source, options: Settings) -> MQAP:
    header = _HEADER.match(source.text)
    if header is None:
        raise source.error("the file must begin with its counts, as in 'facilities = 10 objectives = 2'", 0)
    size, count = (_count(source, header, name) for name in ("facilities", "objectives"))
    try:
        check_size(size, count)
    except InputError as error:
        raise source.error(str(error), header.start(1)) from None
    if not source.text[header.end() :].strip():
        raise source.error("the file ends after its header, with no matrices", header.start(1))
    numbers = Numbers(source, blanked(header[0]) + source.text[header.end() :])
    cells = size * size
    needed, shape = (count + 1) * cells, f"{size:,} facilities and {count} objectives"
    if len(numbers) < needed:
        part = f"flow matrix {len(numbers) // cells}" if len(numbers) >= cells else "the distance matrix"
        cause = f"the file ends here, in {part}: {shape} need {needed:,} numbers, but there are {len(numbers):,}"
        raise numbers.error(cause, len(numbers))
    if len(numbers) > needed:
        extra = f"the file should end before this, as the header gives {shape}"
        raise numbers.error(f"{extra}, but it holds {len(numbers) - needed:,} more", needed)
    matrices = numbers.values.reshape(-1, size, size)
    try:
        return MQAP(matrices[0], matrices[1:])
    except BadValue as error:
        raise numbers.error(str(error), error.flat_index + cells * (error.array == "flow")) from None


def _count(source: Source, header: re.Match[str], name: str) -> int:
    given = re.search(rf"\b{name}\s*[=:]?\s*([^\s,;]+)", header[1], re.IGNORECASE)
    if given is None:
        raise source.error(f"the header must give the number of {name}, as in '{name} = 2'", header.start(1))
    if not re.fullmatch(r"\+?0*[1-9][0-9]{0,14}", given[1]):
        cause = f"the number of {name} must be a whole number of at least 1, not {given[1][:30]!r}"
        raise source.error(cause, header.start(1) + given.start(1))
    return int(given[1])


def as_text(distance: np.ndarray, flows: np.ndarray) -> str:
    """Whole-number (n, n) distances and (k, n, n) flows as a file."""
    blocks = ("".join(" ".join(map(str, row)) + "\n" for row in matrix.tolist()) for matrix in (distance, *flows))
    return f"facilities = {len(distance)} objectives = {len(flows)}\n" + "\n".join(blocks)
