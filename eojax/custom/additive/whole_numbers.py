"""A formulation in the whole numbers that the search of models needs."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csr_array

from ...algorithms.guided.models.counted import Counted
from .features import Segment
from .forms import Form
from .formulation import Formulation
from .probing import NoModel

_MOST_SUM = 2.0**60  # of a row or a score, in counts
_PROHIBITIVE = 1e3  # times the next smaller cost
_SNAP = 1e-6  # of a unit, beyond the form's own noise


class Scales(NamedTuple):
    """How the model's counts stand to the function's numbers."""

    score_units: Any  # (k,)
    score_zeros: Any  # (k,) the function's scores where the model's are 0, or a little more if those are rounded
    prohibitive: Any  # (k,) a cost that dwarfs all the others, such as 1e9; or 1
    stand_ins: Any  # (k,) what the model has for that cost
    atom_units: Any  # (atoms,)

    def counted(self, scores: Array) -> Array:
        """Traced. The function's (P, k) scores -> the model's."""
        units, zeros, prohibitive, stand_ins = (each[None] for each in self[:4])
        above = scores - zeros
        return jnp.round((above - jnp.round(above / prohibitive) * (prohibitive - stand_ins)) / units).astype(np.int64)


def _tamed(model: Formulation, score: Form) -> tuple[Form, float, float]:
    """With any prohibitive cost cut to one that just outweighs the rest, since prices cannot span such a range.

    Also that cost and its stand-in. The order of all solutions stays the same.
    """
    sizes = np.unique(np.abs(score.amounts))
    for cost in sizes[1:][sizes[1:] > _PROHIBITIVE * sizes[:-1]][-1:]:
        times = np.rint(score.amounts / cost)
        rest = score._replace(amounts=score.amounts - times * cost, constant=0.0)
        if (stand_in := _round_above(2 * np.abs(model.extremes(rest)).max())) < cost / 4:
            noise = score.noise + cost * np.finfo(float).eps
            return score._replace(amounts=rest.amounts + times * stand_in, noise=noise), cost, stand_in
    return score, 1.0, 1.0


def _round_above(size: float) -> float:
    """So that the other costs' unit still measures it."""
    place = 10.0 ** math.floor(math.log10(size))
    return math.ceil(size / place) * place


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
    costs, scales = np.zeros((len(model.scores), len(low)), np.int64), []
    for row, score in zip(costs, model.scores, strict=True):
        form, prohibitive, stand_in = _tamed(model, score)
        row[form.columns], unit, slack = _counts(model, form)
        scales.append((unit, form.constant + slack * unit, prohibitive, stand_in))
    real = model.is_amount & (low < high)
    counted = Counted(low, high, real, matrix, np.maximum(ends[:, 0], least), np.minimum(ends[:, 1], most), costs)
    return counted, Scales._make([*np.array(scales).T, model.units[segments[-1].features.stop :]])
