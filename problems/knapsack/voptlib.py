"""vOptLib knapsack files: the counts of items, objectives and constraints, the profits, the weights, the capacities.

With several constraints, each one's capacity may follow its weights instead; the line breaks tell which.
"""

import re

import numpy as np

from eojax.errors import InputError
from eojax.files.numbers import Numbers, blanked, plain_text
from eojax.files.text import Source
from eojax.validation import MAX_OBJECTIVES, BadValue

from .model import Knapsack, check_size

_GAP = r"(?:\s|#[^\n]*+)*+"
_THREE_COUNTS = re.compile(rf"(?:{_GAP}\S+[^\S\n]*(?:#[^\n]*+)?\n){{3}}")
_HEADER = re.compile(rf"{_GAP}\+?(\d{{1,9}})\s{_GAP}\+?(\d{{1,9}})\s{_GAP}\+?(\d{{1,9}})\s")
_TITLE = re.compile(r"\s*(?:#[^\n]*\s*)*?#(?:[^\n]*(?:\dKP|\bknapsack\b)|[^\S\n]*N\s*\n)", re.IGNORECASE)
# vOptLib has files whose count of items ran into its label, as in `# N100`.
_LABELLED_COUNT = re.compile(r"(?:\s|#[^\n]*+)*?(#[^\S\n]*N)\d{1,9}\s*#[^\S\n]*P\s*\n")


def _text(source: Source) -> str:
    found = _LABELLED_COUNT.match(source.text[:2000])
    return source.text[: found.start(1)] + blanked(found[1]) + source.text[found.end(1) :] if found else source.text


def recognises(source: Source) -> bool:
    """An assignment file is bare numbers too, so go by which header accounts for them, and then by the comments."""
    text = _text(source)
    titled, header = _TITLE.match(text[:2000]) is not None, _HEADER.match(text)
    if header is None:
        return titled
    size, objectives, constraints = map(int, header.groups())
    held = len(plain_text(text).split())
    adds_up = held == 3 + size * (objectives + constraints) + constraints
    apart = _THREE_COUNTS.match(text) is not None
    # As an assignment file's, the counts would be agents and jobs; or instances, agents and jobs.
    if held in (2 + size * (2 * objectives + 1), 1 + size * (2 + objectives * (2 * constraints + 1))):
        return apart and (adds_up or titled)
    return adds_up or titled or (apart and source.text.lstrip().startswith("#"))


def read(source: Source) -> Knapsack:
    numbers = Numbers(source, _text(source))
    kinds = ("items", "objectives", "constraints")
    size, objectives, constraints = (numbers.count(at, f"number of {kind}") for at, kind in enumerate(kinds))
    try:
        check_size(size, objectives, constraints)
    except InputError as error:
        raise numbers.error(str(error), int(objectives > MAX_OBJECTIVES)) from None
    weights_at = 3 + objectives * size
    needed = weights_at + constraints * (size + 1)
    shape = f"{size:,} items, {objectives} objectives and {constraints:,} constraints"
    if len(numbers) < needed:
        part = "profits" if len(numbers) < weights_at else "weights and capacities"
        cause = f"{shape} need {needed - 3:,} numbers after the header, but there are {len(numbers) - 3:,}"
        raise numbers.error(f"the file ends here, in the {part}: {cause}", len(numbers))
    if len(numbers) > needed:
        extra = f"the file should end before this, as the header gives {shape}"
        raise numbers.error(f"{extra}, but it holds {len(numbers) - needed:,} more", needed)

    rest = np.arange(weights_at, needed)
    weight, capacity = rest[:-constraints].reshape(constraints, size), rest[-constraints:]
    if constraints > 1 and _capacities_interleave(numbers, rest.reshape(constraints, -1)):
        weight, capacity = rest.reshape(constraints, -1)[:, :-1], rest.reshape(constraints, -1)[:, -1]
    places = {"profit": np.arange(3, weights_at).reshape(objectives, size), "weight": weight, "capacity": capacity}
    try:
        return Knapsack(*(numbers.values[place] for place in places.values()))
    except BadValue as error:
        raise numbers.error(str(error), int(places[error.array].flat[error.flat_index])) from None


def _capacities_interleave(numbers: Numbers, blocks: np.ndarray) -> bool:
    """Whether each row of the (m, n + 1) places holds one constraint, judged by where the file breaks its lines."""
    count, size = len(blocks), blocks.shape[1] - 1
    breaks = numbers.breaks()
    interleaved = breaks[blocks[1:, 0]].sum() + breaks[blocks[:, -1]].min()
    return bool(interleaved > breaks[blocks[0, 0] + size * np.arange(1, count + 1)].sum())


def as_text(profit: np.ndarray, weight: np.ndarray, capacity: np.ndarray) -> str:
    """(k, n) profits, (m, n) weights and (m,) capacities as a file."""
    counts = {"items": profit.shape[1], "objectives": len(profit), "constraints": len(weight)}
    parts = {name: [[count]] for name, count in counts.items()}
    parts |= {"profits": profit.tolist(), "weights": weight.tolist(), "capacities": [capacity.tolist()]}
    lines = ["# knapsack"]
    for name, rows in parts.items():
        lines += [f"# {name}", *(" ".join(f"{value:.15g}" for value in row) for row in rows)]
    return "\n".join(lines) + "\n"
