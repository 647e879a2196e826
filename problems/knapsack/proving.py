"""A knapsack as its prover sees it."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from eojax.proof.regions.region_prover import RegionProver
from eojax.proof.regions.whole_model import WholeModel
from eojax.units import Unit, too_fine

from .tables import Tables


def knapsack_prover(tables: Tables, units: Sequence[Unit], titles: Sequence[str], signs: np.ndarray) -> RegionProver:
    """The `units` and `titles` are those of the k profits and then of the m weights. `signs` is (k,)."""
    items, capacity = np.asarray(tables.items, np.int64), np.asarray(tables.capacity, np.int64)
    first, none = len(items) - len(capacity), np.zeros(items.shape[1], np.int64)

    def profits(scores: np.ndarray) -> np.ndarray:
        columns = [unit.value(column) for unit, column in zip(units[:first], scores.T, strict=True)]
        return np.column_stack(columns) * signs + 0.0

    model = WholeModel(
        low=none,
        high=np.asarray(tables.fits, np.int64),
        real=none.astype(bool),
        matrix=csr_array(items[first:]),
        row_low=np.zeros_like(capacity),
        row_high=capacity,
        costs=items[:first],
        values_of=np.asarray,
        objectives_of=profits,
        signs=signs,
    )
    return RegionProver(model, too_fine(dict(zip(titles, units, strict=True))))
