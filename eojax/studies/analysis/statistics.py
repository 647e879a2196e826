"""Summaries and rank tests of several methods' samples."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

LEVEL = 0.05  # of significance, by convention


class Pair(NamedTuple):
    lower_share: float  # of pairs of runs, those in which the first method's value is lower; a tie counts half
    p: float  # two-sided Mann-Whitney
    corrected: float  # by Holm's method, over all the pairs


class Tests(NamedTuple):
    h: float
    p: float  # Kruskal-Wallis; NaN if there are too few runs
    pairs: dict[tuple[int, int], Pair]  # in both orders

    def is_lower(self, first: int, second: int) -> bool:
        """Whether the first sample is significantly lower."""
        pair = self.pairs.get((first, second))
        return pair is not None and self.p < LEVEL and pair.corrected < LEVEL and pair.lower_share > 0.5


def described(sample: np.ndarray) -> dict[str, float]:
    """The deviation is the sample's: NaN for one value, or with an infinite one."""
    spread = len(sample) > 1 and np.isfinite(sample).all()
    deviation = float(np.std(sample - sample[0], ddof=1)) if spread else math.nan
    extent = {"min": sample.min(), "median": np.median(sample), "max": sample.max()}
    return {name: float(value) for name, value in extent.items()} | {"deviation": deviation}


def holm(chances: np.ndarray) -> np.ndarray:
    order, corrected = np.argsort(chances), np.empty(len(chances))
    corrected[order] = np.minimum(np.maximum.accumulate(chances[order] * np.arange(len(chances), 0, -1)), 1)
    return corrected


def rank_tests(samples: list[np.ndarray]) -> Tests:
    from scipy import stats

    if len(samples) < 2 or max(map(len, samples)) < 2:
        return Tests(math.nan, math.nan, {})
    # As ranks: infinities are then ordinary, and values that differ only by rounding tie.
    rounded = [float(f"{value:.12g}") for value in np.concatenate(samples)]
    ranks = np.split(np.unique(rounded, return_inverse=True)[1], np.cumsum([*map(len, samples)])[:-1])

    def tied(*groups: np.ndarray) -> bool:
        return np.ptp(np.concatenate(groups)) == 0

    def compared(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
        if tied(first, second):
            return 0.5, 1.0
        test = stats.mannwhitneyu(first, second)
        # With ties SciPy approximates, and can go below the least p that so few runs allow.
        least = 2 / math.comb(len(first) + len(second), len(first))
        return 1 - float(test.statistic) / (len(first) * len(second)), max(float(test.pvalue), least)

    h, p = (0.0, 1.0) if tied(*ranks) else map(float, stats.kruskal(*ranks))
    couples = [*combinations(range(len(samples)), 2)]
    raw = [compared(ranks[first], ranks[second]) for first, second in couples]
    pairs = {}
    for couple, (share, chance), corrected in zip(couples, raw, holm(np.array(raw)[:, 1]).tolist(), strict=True):
        pairs[couple], pairs[couple[::-1]] = Pair(share, chance, corrected), Pair(1 - share, chance, corrected)
    return Tests(max(h, 0.0), p, pairs)
