"""Listing every solution whose losses fit in the room, a variable at a time, with the rows summed exactly."""

import numpy as np

from .effort import Effort
from .pricing import Priced
from .whole_model import Finds, Part, exact_front_rows

_LEVEL_WORK, _CELL_WORK = 35, 0.006  # of one step of one variable, and of each number of each partial solution there
_FORECAST_WORK = 3e-5  # for each number of each solution that `forecast` counts. The rows stop most of them early
_MOST_WORK = 3  # times what the region is allowed: a listing is worth nothing until it ends, so it may overrun
_CHECK_WORK = 0.01  # for each entry of the model and each solution that is checked in full
_MOST_CELLS = 2**23  # held at once, which bounds the memory
_MOST_VARIABLES = 400  # with more, the steps alone cost more than branching would
_WORD_BITS = 62
_RATES = 2.0 ** np.arange(-1, 6.5, 0.75)[:, None]  # tried in `forecast`, per whole room


def forecast(part: Part, own: Priced, span: np.ndarray, rooms: np.ndarray) -> np.ndarray:
    """(B,) about the work of a listing in each room, if the variables may take (N,) steps.

    At any rate r, at most exp(r room) times the sum of exp(-r loss) over all the solutions fit in the room.
    """
    losses = np.abs(own.costs)
    free = (span > 0) & ~part.real & (losses <= rooms.max())
    if (free & (losses <= own.room)).sum() > _MOST_VARIABLES or part.matrix.shape[0] * len(span) > _MOST_CELLS:
        return np.full(len(rooms), np.inf)
    losses, values, unit = losses[free], span[free] + 1.0, own.room or 1.0
    decay = np.maximum(_RATES * (losses / unit), 1e-30)
    sums = np.log(np.expm1(-decay * values) / np.expm1(-decay)).sum(axis=1, keepdims=True)
    counts = np.minimum((sums + _RATES * (rooms / unit)).min(axis=0), np.log(values).sum())
    each = _FORECAST_WORK * (part.matrix.shape[0] + 2) + _CHECK_WORK * part.size * part.real.any()
    steps = np.minimum(values - 1, own.room / np.maximum(losses, 1e-200)).sum() if own.room else (values - 1).sum()
    return np.exp(np.minimum(counts, 100)) * each + _LEVEL_WORK * min(steps, (values - 1).sum())


def listed(
    part: Part, own: Priced, low: np.ndarray, high: np.ndarray, corner: np.ndarray, effort: Effort
) -> Finds | None:
    """Finds that equal or dominate every solution in the room, under the corner and within the (N,) bounds.

    It is None if they are too many.
    """
    (low, high), last = own.narrowed(low, high), effort.spent + _MOST_WORK * effort.allowed
    rest, losses = np.where(own.costs < 0, high, low), np.abs(own.costs)
    # The dearest go first, since few partial solutions can afford them. Real variables are left open to the end.
    free = np.flatnonzero(low < high)
    free = free[np.lexsort((-losses[free], part.real[free]))]
    span, way, levels = (high - low)[free], np.where(own.costs[free] < 0, -1, 1), int((~part.real[free]).sum())
    moves = (part.dense[:, free] * way).T
    least, most = (_from_each_on(pick(moves * span[:, None], 0)) for pick in (np.minimum, np.maximum))
    ceilings, floors = part.limits_under(corner) - least, part.row_low - most
    # A row's slack is sure once the variables to come cannot take it up.
    filled = np.where(own.prices > 0, part.row_high - most, part.row_low - least)
    slack_rows = np.flatnonzero(own.prices[: -part.objectives])

    # Under its rows' sums, a partial solution holds the steps that it took, packed into words.
    word, shift = _packing(span[:levels])
    height, marks = moves.shape[1], np.zeros((levels, word.max(initial=0) + 1), np.int64)
    marks[np.arange(levels), word] = 1 << shift
    moves = np.hstack([moves[:levels], marks])[:, :, None]
    sums, spent = np.append(part.matrix @ rest, np.zeros(marks.shape[1], np.int64))[:, None], np.zeros(1)
    for level in range(levels + 1):
        rows = sums[:height]
        kept = ((floors[level, :, None] <= rows) & (rows <= ceilings[level, :, None])).all(axis=0)
        slack = (filled[level, slack_rows, None] - rows[slack_rows]) * own.prices[slack_rows, None]
        left = own.room - spent - np.maximum(slack, 0).sum(axis=0)
        kept = np.flatnonzero(kept & (left >= 0))
        if level == levels or not len(kept):
            break
        loss, choices, cells = losses[free[level]], [kept], len(kept) * len(sums)
        room = own.room - spent[kept]
        while len(choices) <= span[level] and len(able := kept[room >= loss * len(choices)]):
            choices.append(able)
            if (cells := cells + len(able) * len(sums)) > _MOST_CELLS or effort.spent > last:
                return None
        effort.spend(_LEVEL_WORK * max(len(choices) - 1, 1) + _CELL_WORK * cells)
        parents, start = np.concatenate(choices), len(kept)
        sums, spent = sums.take(parents, axis=1), spent[parents]
        for step, able in enumerate(choices[1:], 1):
            sums[:, start : start + len(able)] += step * moves[level]
            spent[start : start + len(able)] += step * loss
            start += len(able)
    if levels == len(free):
        kept = kept[exact_front_rows(sums[height - part.objectives : height, kept].T)]
    finds, batch = [], max(_MOST_CELLS // 8 // part.size, 1)
    for start in range(0, max(len(kept), 1), batch):
        words = sums[height:, kept[start : start + batch]].T
        steps = np.tile(rest, (len(words), 1))
        steps[:, free[:levels]] += way[:levels] * (words[:, word] >> shift & (1 << _bits(span[:levels])) - 1)
        effort.spend(_LEVEL_WORK * 8 + _CHECK_WORK * part.size * len(words))
        finds.append(part.model.checked(part.values(steps)).front())
    return Finds.joined(*finds).front()


def _from_each_on(terms: np.ndarray) -> np.ndarray:
    """(L, R) -> (L + 1, R) the sums from each row to the last."""
    return np.vstack([terms[::-1].cumsum(axis=0)[::-1], np.zeros(terms.shape[1], np.int64)])


def _bits(span: np.ndarray) -> np.ndarray:
    return np.array([steps.bit_length() for steps in span.tolist()], np.int64)


def _packing(span: np.ndarray) -> np.ndarray:
    """(2, L) the word and the lowest bit that hold each variable's steps."""
    places, word, used = [], 0, 0
    for bits in _bits(span).tolist():
        if used + bits > _WORD_BITS:
            word, used = word + 1, 0
        places.append((word, used))
        used += bits
    return np.array(places, np.int64).reshape(-1, 2).T
