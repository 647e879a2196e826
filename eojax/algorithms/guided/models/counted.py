"""A linear model in whole numbers alone, so that every sum is exact."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array


class Counted(NamedTuple):
    """The statement's n variables, in its order, as int64 counts. No sum over a row or an objective passes 2**61.

    A whole variable counts itself. A real one counts a unit of its own; or, if an equality gives its value, it has
    been substituted away, and is left with an empty column and both bounds at 0.
    """

    low: np.ndarray  # (n,)
    high: np.ndarray  # (n,)
    real: np.ndarray  # (n,) bool
    matrix: csr_array  # (m, n) with sorted indices and no stored zeros; its rows need not be the statement's
    row_low: np.ndarray  # (m,) where there is no limit, the least that the bounds allow
    row_high: np.ndarray  # (m,) likewise the most
    costs: np.ndarray  # (k, n) the scores are `costs @ values`, and lower is better
