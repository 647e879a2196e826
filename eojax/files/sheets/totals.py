"""Telling rows that sum up other rows from data, by their labels and by their arithmetic."""

import re
import warnings
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from .amounts import possible_values
from .book import Cell, Number, Unusable, singular

TOTALS = {"total", "sum", "grandtotal", "gesamt", "summe", "totaal", "totale", "subtotal", "sumtotal", "overall"}
TOTALS |= {"totalt", "summa", "suma", "somme", "razem", "celkem", "yhteensä", "итого", "всего", "合計", "合计", "小計"}
TOTALS |= {"zwischensumme", "gesamtsumme", "insgesamt", "soustotal", "totaux", "altogether", "ialt", "toplam"}
_AVERAGES = {"average", "avg", "mean", "median", "moyenne", "durchschnitt", "mittelwert", "promedio", "gemiddelde"}
_ALSO_NAMES = {"min": np.nanmin, "minimum": np.nanmin, "max": np.nanmax, "maximum": np.nanmax, "count": None}
_ALSO_NAMES |= {"cheapest": np.nanmin, "lowest": np.nanmin, "best": np.nanmin, "highest": np.nanmax}
_SLACK = 0.01  # relative: the rounding of the figures shown, and far less than one more row would add
_MOST_AFTER_TOTAL = 4  # rows; with more, the total is that of a first group
_LEAST_EVIDENCE = 6  # digits and terms of sums: fewer often agree by chance, as 20, 20 and 40 do
_MOST_UNLABELLED = 200_000  # cells; a larger table was not summed by hand


class Verdict(Enum):
    SUMS_UP = auto()
    DOUBTFUL = auto()
    AFTER = auto()  # the last total, as the spare capacity often is
    DATA = auto()  # in spite of its label


@lru_cache(maxsize=2**16)
def summary_word(label: str) -> str | None:
    """The word that makes a label sound like a total or an average."""
    words = [singular(label), *map(singular, re.findall(r"[^\W\d_]+", label))]
    return next((each for each in (*words[:2], words[-1], *words[2:3]) if each in TOTALS or each in _AVERAGES), None)


def verdicts(
    labels: Sequence[str], rows: Sequence[Sequence[Cell]], last_block: int | None = None
) -> dict[int, Verdict]:
    """On each row that may be a summary. `rows` are equally long, and a gap may come before the `last_block`."""
    words = {at: own for at, label in enumerate(labels) if label and (own := summary_word(label))}
    if len(rows) < 2 or (not words and len(rows) * len(rows[0]) > _MOST_UNLABELLED):
        return {}
    found = {at: Verdict.SUMS_UP for at, row in enumerate(rows) if any(isinstance(c, Number) and c.sums for c in row)}
    data = np.ones(len(rows), bool)
    data[[*words, *found]] = False
    # A number such as 1,234 has two readings, and the sums may tell by either.
    cells = [[possible_values(cell) or [np.nan] for cell in row] for row in rows]
    tables = [np.array([[each[reading] for each in row] for row in cells]) for reading in (0, -1)]
    tables = [np.where(np.isfinite(table), table, np.nan) for table in tables]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of columns with no numbers
        for at in words.keys() - found.keys():
            plain = singular(labels[at]) == words[at]
            uncalculated = any(isinstance(cell, Unusable) for cell in rows[at])
            each = [_judged(table, data, at, words[at], plain) for table in tables]
            found[at] = Verdict.SUMS_UP if uncalculated else min(each, key=lambda verdict: verdict.value)
            data[at] = found[at] is Verdict.DATA
        for table in tables:
            for at in (*_unlabelled(table, np.flatnonzero(data)), *_extremes(table, data, labels)):
                found.setdefault(at, Verdict.DOUBTFUL if labels[at] else Verdict.SUMS_UP)
            for at in _total_near_the_foot(table, data, found, last_block):
                found = dict.fromkeys(range(at + 1, len(rows)), Verdict.AFTER) | {at: Verdict.DOUBTFUL} | found
    return found


def _total_near_the_foot(
    table: np.ndarray, data: np.ndarray, found: dict[int, Verdict], last_block: int | None
) -> list[int]:
    """The row, if there is one, that sums all the data above it, and that has few rows after it and no other total."""
    totals = [at for at, verdict in found.items() if verdict is Verdict.SUMS_UP]
    for at in totals[-1:] if len(totals) == 1 else [] if totals or last_block is None else [last_block]:
        above, own = table[:at][data[:at]], ~np.isnan(table[at])
        near = len(above) > 1 and len(table) - at - 1 <= min(_MOST_AFTER_TOTAL, len(above))
        if (
            near
            and own.any()
            and np.allclose(table[at, own], np.nansum(above[:, own], axis=0), _SLACK * bool(totals), 0)
        ):
            return [at]
    return []


def _run(data: np.ndarray, at: int, step: int) -> list[int]:
    """The rows of data next to `at`, as far as the next summary."""
    end = at + step
    while 0 <= end < len(data) and data[end]:
        end += step
    return [*range(at + step, end, step)]


def _judged(table: np.ndarray, data: np.ndarray, at: int, word: str, plain: bool) -> Verdict:
    """`plain` is for a label that is just the word."""
    own = ~np.isnan(table[at]) & ~np.isnan(table[data]).all(axis=0)
    if not own.any():
        return Verdict.DOUBTFUL if plain else Verdict.DATA
    values, others = table[at, own], table[data][:, own]
    for block in (others, table[_run(data, at, -1)][:, own], table[_run(data, at, 1)][:, own]):
        if len(block) >= 2 - (plain or word.endswith("total")):
            if word in TOTALS:
                agree = np.isclose(values, np.nansum(block, axis=0), _SLACK, 0)
            else:
                middle = (np.nanmedian if word == "median" else np.nanmean)(block, axis=0)
                agree = np.isclose(values, middle, _SLACK, 0) | (values == np.floor(middle + 0.5))
            if agree.any() if plain else 2 * agree.sum() > len(agree):
                return Verdict.SUMS_UP
    if word in _AVERAGES:
        return Verdict.DOUBTFUL if plain or at in (0, len(data) - 1) else Verdict.DATA
    small = values <= (np.nanmedian if plain or word == "subtotal" else np.nanmax)(others, axis=0)
    return Verdict.DATA if 2 * small.sum() > len(small) else Verdict.DOUBTFUL


def _unlabelled(table: np.ndarray, rows: np.ndarray) -> list[int]:
    """Rows that are the exact sums of the rows before them, or after, and that so divide the whole table."""
    for order in (rows, rows[::-1]):
        if len(order) < 3 or not _ends_in_a_sum(table[order]):  # the usual case, and far quicker
            continue
        for least in (_LEAST_EVIDENCE, 0):  # each sum tells by itself, or else several different ones do together
            found, evidence, sums, count = list[int](), dict[bytes, int](), np.zeros(table.shape[1]), 0
            for at, row in zip(order.tolist(), table[order], strict=True):
                own = ~np.isnan(row) & (sums != 0)
                agrees = count > 1 and own.any() and np.allclose(row[own], sums[own], 1e-9, 0)
                if agrees and (weight := _digits(row[own]) + count) >= least:
                    found, evidence[row.tobytes()], sums, count = [*found, at], weight, np.zeros(len(sums)), 0
                else:
                    sums, count = sums + np.nan_to_num(row), count + 1
            if found and not count and sum(evidence.values()) >= _LEAST_EVIDENCE + (len(evidence) > 1):
                return found
    return []


def _ends_in_a_sum(table: np.ndarray) -> bool:
    sums = np.nancumsum(table[-2::-1], axis=0)[1:]
    return bool((np.isclose(sums, table[-1], 1e-9, 0) | np.isnan(table[-1]) | (sums == 0)).all(axis=1).any())


def _digits(values: np.ndarray) -> int:
    return sum(len(f"{abs(value):.9e}".partition("e")[0].replace(".", "").rstrip("0")) for value in values)


def _extremes(table: np.ndarray, data: np.ndarray, labels: Sequence[str]) -> list[int]:
    """Rows at the foot called Min, Max or Count, which could be names but for their numbers."""
    foot = len(labels)
    while foot > 2 and (not data[foot - 1] or singular(labels[foot - 1]) in _ALSO_NAMES):
        foot -= 1
    above, found = table[:foot][data[:foot]], []
    for at in range(foot, len(labels)):
        if data[at] and len(above) and (own := ~np.isnan(table[at])).sum() > 1:
            extreme = _ALSO_NAMES[singular(labels[at])]
            expected = extreme(above, axis=0) if extreme else (~np.isnan(above)).sum(axis=0)
            found += [at] * bool((table[at] == expected)[own].all())
    return found
