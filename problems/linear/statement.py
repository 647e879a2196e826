"""A linear model as its user states it: what every reader and adapter makes."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from eojax.problem import Objective

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Statement(NamedTuple):
    """n variables, m rows and k objectives, in float64 and in the user's order. A missing limit is infinite."""

    variables: tuple[str, ...]
    low: np.ndarray  # (n,)
    high: np.ndarray  # (n,)
    whole: np.ndarray  # (n,) bool
    rows: tuple[str, ...]
    matrix: "csr_array"  # (m, n)
    row_low: np.ndarray  # (m,)
    row_high: np.ndarray  # (m,)
    objectives: tuple[Objective, ...]
    costs: np.ndarray  # (k, n) each in its objective's own sense
    constants: np.ndarray  # (k,)
