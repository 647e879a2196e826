"""moip_aira's LP files: the objective is empty, the last rows stand for it, and the last limit is their count."""

import math

import numpy as np

from .draft import Draft

_OPTION = "--last-rows {0} (last_rows={0} in Python)"


def take_last_rows(draft: Draft, count: int | None) -> None:
    """Make objectives of the last `count` rows, or of those that the file clearly means."""
    rows, sums = list(draft.limits), np.asarray(draft.entry_sums)
    empty = len(draft.senses) == 1 and not np.asarray(draft.entry_values)[sums == 0].any()
    if count is None:
        count = _count_meant(draft, rows) if empty and rows else 0
    if count == 0:
        return
    if not empty:
        cause = "the last rows can be objectives only if the file's own objective is empty"
        raise draft.source.error(cause, draft.sum_places[0])
    if count > len(rows):
        raise draft.source.error(f"the last {count:,} rows cannot be objectives, as the file has {len(rows):,}")
    sense = draft.senses.pop(0)
    for position, row in enumerate(rows[-count:], 1):
        del draft.limits[row]
        draft.senses[row], draft.sums[row] = sense, draft.sums[row] or f"objective_{position}"


def _count_meant(draft: Draft, rows: list[int]) -> int:
    limits = {limit for limit in draft.limits[rows[-1]] if math.isfinite(limit)}
    if len(limits) != 1 or (limit := limits.pop()) != int(limit) or not 1 <= limit <= len(rows):
        return 0
    count = int(limit)
    place, which = draft.sum_places[rows[-count]], f"last {count:,} rows" if count > 1 else "last row"
    if not _are_plainly_objectives(draft, rows[-count:]):
        cause = f"the objective is empty and the last limit is {count:,}, so the {which} may stand for it, as in "
        advice = f"If so, give {_OPTION.format(count)}; if every row is a rule, give --last-rows 0"
        raise draft.source.error(f"{cause}moip_aira. {advice}", place)
    draft.doubt(
        f"the {which} are read as objectives, as in moip_aira", f"{_OPTION.format(0)} keeps them as rules", place
    )
    return count


def _are_plainly_objectives(draft: Draft, rows: list[int]) -> bool:
    """Several rows, numbered by their limits, that point the objective's way and have terms too large for a rule."""
    sums, sizes = np.asarray(draft.entry_sums), np.abs(draft.entry_values)
    return len(rows) > 1 and all(
        draft.limits[row] == ((-math.inf, position) if draft.senses[0] == "min" else (position, math.inf))
        and (sizes[sums == row] > len(rows)).sum() * 2 > (sums == row).sum()
        for position, row in enumerate(rows, 1)
    )
