"""A formulation in the whole numbers that the search of models needs."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...algorithms.guided.models.counted import Counted
from .features import Segment
from .forms import Form
from .formulation import Formulation
from .probing import NoModel

_MOST_SUM = 2.0**60  # of a row or a score, in counts
_SNAP = 1e-6  # of a unit, beyond the form's own noise


class Scales(NamedTuple):
    """How the model's counts stand to the function's numbers."""

    score_units: Any  # (k,)
    score_zeros: Any  # (k,) the function's scores where the model's are 0, or a little more if those are rounded
    atom_units: Any  # (atoms,)


def _counts(model: Formulation, form: Form) -> tuple[np.ndarray, float, float]:
    """Its int64 amounts, their unit, and how many counts the rounding may add to its sum."""
    unit, exact = model.unit(form)
    amounts, columns = form.amounts * model.units[form.columns] / unit, form.columns
    counts = np.rint(amounts)
    reach = np.maximum(np.abs(model.low[columns]), np.abs(model.high[columns])) / model.units[columns]
    if np.abs(counts) @ reach > _MOST_SUM:
        raise NoModel
    errors = form._replace(amounts=(counts - amounts) / model.units[columns], constant=0.0)
    return counts.astype(np.int64), unit, 0.0 if exact else max(model.extremes(errors)[1], 0)


def counted_model(model: Formulation, segments: tuple[Segment, ...]) -> tuple[Counted, Scales]:
    """Rows with the same amounts become one, so that two opposite limits make a range or an equality."""
    low, high = (np.rint(ends / model.units).astype(np.int64) for ends in (model.low, model.high))
    limits: dict[tuple[bytes, bytes], list[float]] = {}

    def add(columns: np.ndarray, counts: np.ndarray, least: float, most: float) -> None:
        columns, counts = columns[counts != 0], counts[counts != 0]
        if len(counts) and counts[0] < 0:
            counts, least, most = -counts, -most, -least
        ends = limits.setdefault((columns.tobytes(), counts.tobytes()), [least, most])
        ends[:] = max(ends[0], least), min(ends[1], most)

    for columns, least, most in (rule for segment in segments for rule in segment.rules()):
        add(columns.astype(np.int64), np.ones(len(columns), np.int64), least, most)
    for form in model.rows.values():
        counts, unit, slack = _counts(model, form)
        add(form.columns, counts, -math.inf, math.floor((4 * form.noise - form.constant) / unit + slack + _SNAP))
    columns, counts = (np.frombuffer(b"".join(key[part] for key in limits), np.int64).copy() for part in range(2))
    starts = np.cumsum([0, *(len(key[0]) // 8 for key in limits)])
    matrix = csr_array((counts, columns, starts), (len(limits), len(low)))
    up, down = matrix.maximum(0), matrix.minimum(0)
    least, most = up @ low + down @ high, up @ high + down @ low
    ends = np.clip(np.reshape([*limits.values()], (-1, 2)), -_MOST_SUM, _MOST_SUM).astype(np.int64)
    if ((ends[:, 0] > np.minimum(ends[:, 1], most)) | (ends[:, 1] < least)).any():
        raise NoModel  # nothing is feasible, and the function's own violation tells the nearest miss best
    costs, units, zeros = np.zeros((len(model.scores), len(low)), np.int64), [], []
    for row, form in zip(costs, model.scores, strict=True):
        row[form.columns], unit, slack = _counts(model, form)
        units.append(unit)
        zeros.append(form.constant + slack * unit)
    real = model.is_amount & (low < high)
    counted = Counted(low, high, real, matrix, np.maximum(ends[:, 0], least), np.minimum(ends[:, 1], most), costs)
    return counted, Scales(np.array(units), np.array(zeros), model.units[segments[-1].features.stop :])
