"""vOptLib knapsack files: the counts of items, objectives and constraints, the profits, the weights, the capacities.

With several constraints, each one's capacity may follow its weights instead; the line breaks tell which.
"""

import re

import numpy as np

from eojax.files.numbers import Numbers, blanked
from eojax.files.outlines import Agreement, Outline
from eojax.files.text import Source
from eojax.settings import Settings
from eojax.validation import MAX_OBJECTIVES

from .model import Knapsack, check_size
from .places import Places

_THREE_COUNTS = re.compile(r"(?:(?:\s|#[^\n]*+)*+\S+[^\S\n]*(?:#[^\n]*+)?\n){3}")
_TITLE = re.compile(r"\s*(?:#[^\n]*\s*)*?#(?:[^\n]*(?:\dKP|\bknapsack\b)|[^\S\n]*N\s*\n)", re.IGNORECASE)
# vOptLib has files whose count of items ran into its label, as in `# N100`.
_LABELLED_COUNT = re.compile(r"(?:\s|#[^\n]*+)*?(#[^\S\n]*N[ \t=:]*)\d{1,9}\s*#[^\S\n]*P\s*\n", re.IGNORECASE)
_HEAD = 2000  # characters, enough for the opening comments


def _text(source: Source) -> str:
    found = _LABELLED_COUNT.match(source.text[:_HEAD])
    return source.text[: found.start(1)] + blanked(found[1]) + source.text[found.end(1) :] if found else source.text


def recognises(source: Source) -> bool:
    """By its comments. Without them, it is told by its numbers."""
    head = source.text[:_HEAD]
    return bool(_LABELLED_COUNT.match(head) or (_TITLE.match(head) and _THREE_COUNTS.match(source.text)))


def read(source: Source, options: Settings) -> Knapsack:
    outline = Outline(Numbers(source, _text(source)))
    return trace(outline).knapsack(outline)


def trace(outline: Outline) -> Places:
    numbers = outline.numbers
    apart = numbers.line_widths[0] == 1
    for width in (1, 1, 1) if apart else (3,):
        outline.header(width)
    kinds = ("items", "objectives", "constraints")
    size, objectives, constraints = (numbers.count(at, f"number of {kind}") for at, kind in enumerate(kinds))
    with outline.blaming(int(objectives > MAX_OBJECTIVES)):
        check_size(size, objectives, constraints)
    counts = f"{size:,} items, {objectives} objectives and {constraints:,} constraints"
    shapes = {"profits": (objectives, size), "weights and capacities": (1, constraints * (size + 1))}
    profit, (rest,) = outline.tables(shapes, counts)
    outline.close(counts)
    if not apart and outline.agreement < Agreement.ROWS:  # any file may be wrapped after three numbers
        outline.disagree(0, Agreement.NONE if size > 1 else Agreement.CHANCE)
    if constraints > 1 and _capacities_interleave(numbers, blocks := rest.reshape(constraints, -1)):
        return Places(profit, blocks[:, :-1], blocks[:, -1])
    return Places(profit, rest[:-constraints].reshape(constraints, size), rest[-constraints:])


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
