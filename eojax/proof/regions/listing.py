"""Listing every solution whose losses fit in the room, a variable at a time, with the rows summed exactly."""

import numpy as np

from .effort import Effort
from .pricing import Priced
from .whole_model import Finds, Part, exact_front_rows

LEVEL_WORK, _CELL_WORK = 35, 0.004  # of one step of one variable, and of each number of each partial solution there
_SORT_WORK = 0.3  # for each solution that comes through
CHECK_WORK = 0.01  # for each entry of the model and each solution that is checked in full
_MOST_CELLS = 2**23  # held at once, which bounds the memory
_CHECKED_ENTRIES = 2**20  # likewise, of the solutions that are checked at once
_WORD_BITS: dict[type, int] = {np.int32: 30, np.int64: 62}  # with one to spare, for a difference
_SPARSE = 0.5  # the share of entries under which it pays to finish one row after another


def can_list(part: Part) -> bool:
    return part.matrix.shape[0] * part.matrix.shape[1] <= _MOST_CELLS


def is_sparse(entries: np.ndarray) -> bool:
    return int(np.count_nonzero(entries)) < _SPARSE * entries.size


def listed(
    part: Part, own: Priced, low: np.ndarray, high: np.ndarray, corner: np.ndarray, effort: Effort, most_work: float
) -> Finds | None:
    """Finds that equal or dominate every solution in the room, under the corner and within the (N,) bounds.

    It is None if they are too many for the work or the memory.
    """
    (low, high), last = own.narrowed(low, high), effort.spent + most_work
    rest, losses = np.where(own.costs < 0, high, low), np.abs(own.costs)
    # Real variables take no steps: they are left open to the end.
    whole = _in_order(part, np.flatnonzero((low < high) & ~part.real), losses)
    free, levels = np.append(whole, np.flatnonzero((low < high) & part.real)), len(whole)
    span, way = (high - low)[free], np.where(own.costs[free] < 0, -1, 1)
    moves, height = (part.dense[:, free] * way).T, len(part.least)
    kind: type = np.int32 if max((part.most - part.least).max(), span.max(initial=0)) < 2**30 else np.int64

    # For each level, the sums that the variables still to come can bring within the limits.
    least, most = (_from_each_on(pick(moves * span[:, None], 0)) for pick in (np.minimum, np.maximum))
    ceilings, floors = (part.limits_under(corner) - least).astype(kind), (part.row_low - most).astype(kind)
    # Slack that they cannot take up is sure to be paid for.
    slack_rows = np.flatnonzero((own.prices * (part.row_low < part.row_high))[: -part.objectives])
    filled = np.where(own.prices > 0, part.row_high - most, part.row_low - least)[:, slack_rows, None]
    slack_prices = own.prices[slack_rows, None]

    # Under its rows' sums, a partial solution holds the steps that it took, packed into words.
    word, shift, mask = _packing(span[:levels], _WORD_BITS[kind])
    marks = np.zeros((levels, word.max(initial=0) + 1), kind)
    marks[np.arange(levels), word] = 1 << shift
    changes = np.hstack([moves[:levels].astype(kind), marks])[:, :, None]
    sums: np.ndarray = np.append(part.matrix @ rest, np.zeros(marks.shape[1], int)).astype(kind)[:, None]
    spent = np.zeros(1)
    for level in range(levels + 1):
        rows = np.flatnonzero(moves[level - 1]) if level else np.arange(height)
        now = sums[rows] if len(rows) < height else sums[:height]
        fits = ((floors[level, rows, None] <= now) & (now <= ceilings[level, rows, None])).all(axis=0)
        if len(slack_rows):
            fits &= spent + np.maximum((filled[level] - sums[slack_rows]) * slack_prices, 0).sum(axis=0) <= own.room
        kept = np.flatnonzero(fits)
        if level == levels or not len(kept):
            break
        loss, room, choices, count = losses[free[level]], own.room - spent[kept], [kept], len(kept)
        while len(choices) <= span[level] and len(able := kept[room >= loss * len(choices)]):
            choices.append(able)
            count += len(able)
            effort.spend(LEVEL_WORK)
            if count * len(sums) > _MOST_CELLS or effort.spent > last:
                return None
        effort.spend(_CELL_WORK * count * len(sums))
        parents, start = np.concatenate(choices), len(kept)
        sums, spent = sums.take(parents, axis=1), spent[parents]
        for step, able in enumerate(choices[1:], 1):
            sums[:, start : start + len(able)] += step * changes[level]
            spent[start : start + len(able)] += step * loss
            start += len(able)

    sorted_first = levels == len(free)  # the scores are known without the real variables
    if len(kept) > 1 and effort.spent + len(kept) * (_SORT_WORK if sorted_first else CHECK_WORK * part.size) > last:
        return None
    effort.spend(_SORT_WORK * len(kept))
    if sorted_first:
        kept = kept[exact_front_rows(sums[height - part.objectives : height, kept].T)]
    finds, batch = [part.model.nothing()], max(_CHECKED_ENTRIES // part.model.size, 1)
    for start in range(0, len(kept), batch):
        words = sums[height:, kept[start : start + batch]].T
        steps = np.tile(rest, (len(words), 1))
        steps[:, whole] += way[:levels] * (words[:, word] >> shift & mask)
        effort.spend(LEVEL_WORK + CHECK_WORK * part.model.size * len(words))
        finds.append(part.model.checked(part.values(steps)).front())
    return Finds.joined(*finds).front()


def _in_order(part: Part, columns: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """The dearest first, since few partial solutions can afford them.

    Sparse rows are finished one by one, the shortest first, as a finished row stops all that break it.
    """
    columns = columns[np.argsort(-losses[columns], kind="stable")]
    entries = part.dense[: -part.objectives, columns] != 0
    if not is_sparse(entries):
        return columns
    left, turn = entries.sum(axis=1), np.full(len(columns), len(entries))
    for finished in range(len(entries)):
        if not left.any():
            break
        taken = entries[np.where(left > 0, left, len(columns) + 1).argmin()] & (turn > finished)
        turn[taken] = finished
        left -= entries[:, taken].sum(axis=1)
    return columns[turn.argsort(kind="stable")]


def _from_each_on(terms: np.ndarray) -> np.ndarray:
    """(L, R) -> (L + 1, R) the sums from each row to the last."""
    return np.vstack([terms[::-1].cumsum(axis=0)[::-1], np.zeros(terms.shape[1], np.int64)])


def _packing(span: np.ndarray, word_bits: int) -> np.ndarray:
    """(3, L) the word that holds each variable's steps, their lowest bit in it, and their mask."""
    places, word, used = [], 0, 0
    for bits in map(int.bit_length, span.tolist()):
        if used + bits > word_bits:
            word, used = word + 1, 0
        places.append((word, used, (1 << bits) - 1))
        used += bits
    return np.array(places, np.int64).reshape(-1, 3).T
