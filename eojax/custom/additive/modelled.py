"""A function that a linear model of it steers. Every point is still evaluated by the function itself."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...algorithms.guided.models.model_guide import ModelGuide
from ...algorithms.guided.models.padded_tables import padded_prices, padded_tables
from ...algorithms.guided.models.reduction import Reduced, reduced
from ...algorithms.guided.models.row_prices import Prices, blank_prices, find_prices
from ...algorithms.guided.models.tables import Tables, tables_of
from ...algorithms.guided.pace import Pace, pace_for
from ...algorithms.guided.protocols import Tuning
from ...encodings.numbering import solution_count
from ...kernels.loops import Loops
from ...problem import Front
from ...traces import calls_back
from ..constraints import Rows
from ..frozen import Frozen
from .features import Segment, segments_of
from .formulation import Formulation
from .probing import Cuts, NoModel, Prober, cut_outputs
from .whole_numbers import Scales, counted_model

_FEW_SOLUTIONS = 10**7  # are all tried in less time than a model's search takes to compile
# With more atoms than this, a change drags several along, one step each. Random changes then did better: far better on
# a graph's cut, which has an atom for each link.
_ATOMS_PER_COMPONENT, _FEW_ATOMS = 0.5, 16


class Modelled(Frozen):
    """A `LoopProblem`."""

    array_fields = (*Frozen.array_fields, "tables", "scales")
    static_fields = (*Frozen.static_fields, "segments", "cuts")

    tables: Tables  # padded
    scales: Scales
    segments: tuple[Segment, ...]
    cuts: Cuts | None  # None if no atom has a column
    reduced: Reduced
    own_tables: Tables

    @property
    def pace(self) -> Pace:
        return pace_for(self.tables.entries)

    def guide(self) -> Prices:
        return blank_prices(self.tables)

    def prices(self) -> Prices:
        return padded_prices(find_prices(self.reduced, self.own_tables, len(self.guide().floors)), self.tables)

    def loop_guide(self, prices: Prices) -> "FunctionGuide":
        return FunctionGuide(self, ModelGuide(self.tables, prices, self.values))

    def values(self, solution: Array) -> Array:
        """Traced. One (n,) solution -> the int64 counts of its features and atoms."""
        atoms = jnp.zeros_like(self.scales.atom_units)
        if self.cuts is not None:
            atoms = jnp.round(cut_outputs(self, self.cuts, solution)[1] / self.scales.atom_units)
        features = (segment.values(solution[None])[0] for segment in self.segments)
        return jnp.concatenate([*features, atoms.astype(np.int64)])


class FunctionGuide(NamedTuple):
    """The model's `LoopGuide`, with the front's scores in the model's counts, and its solutions in the function's."""

    problem: Modelled
    guide: ModelGuide

    def _counted(self, front: Front) -> Front:
        return front._replace(scores=self.problem.scales.counted(front.scores))

    def launch(self, loops: Loops, front: Front, tuning: Tuning, bits: Array) -> Any:
        return self.guide.launch(loops, self._counted(front), tuning, bits)

    def stepper(self, loops: Loops, episode: Any, front: Front, widths: Array) -> Callable[[Any, Array], Any]:
        return self.guide.stepper(loops, episode, self._counted(front), widths)

    def present(self, walk: Any) -> Array:
        return self.guide.present(walk)

    def solution(self, values: Array) -> Array:
        features, dtype = self.guide.solution(values), self.problem.encoding.dtype
        return jnp.concatenate([segment.solution(features).astype(dtype) for segment in self.problem.segments])


def modelled(problem: Frozen) -> Modelled | None:
    """None unless probing shows the function to be additive, apart from kinks that rows can stand for."""
    encoding, trace = problem.encoding, problem.trace
    if not (problem.prefers_x64 and encoding.ranges()[2].all()) or calls_back(trace.jaxpr):
        return None
    if solution_count(encoding) <= _FEW_SOLUTIONS:
        return None
    plain, listed = segments_of(encoding, listed=False), segments_of(encoding, listed=True)
    has_ranges = any(
        segment.bounds()[1].max() - segment.bounds()[0].min() > 1 for segment in listed if not segment.options
    )
    for segments, cuts_all in dict.fromkeys([(plain, False), (listed, False), (listed, has_ranges)]):
        try:
            with jax.enable_x64(True):
                return _with_model(problem, segments, cuts_all)
        except NoModel:
            continue
    return None


def _with_model(problem: Frozen, segments: tuple[Segment, ...], cuts_all: bool) -> Modelled:
    prober, shape = Prober(problem, segments, cuts_all), problem.trace.jaxpr.outvars[1].aval.shape
    rows = Rows(problem.trace.blocks, np.zeros(shape), np.zeros(shape))
    rules = (np.broadcast_to(each, shape) for each in (rows.equalities, rows.tolerances(problem.tolerance)))
    formulation = Formulation(prober.effects(), segments, prober.kinks, len(problem.objectives), *rules)
    counted, scales = counted_model(formulation, segments)
    atoms = np.count_nonzero((counted.low < counted.high)[prober.features :])
    if atoms > max(problem.encoding.size * (1 if cuts_all else _ATOMS_PER_COMPONENT), _FEW_ATOMS):
        raise NoModel
    result = Modelled()
    vars(result).update(vars(problem), scales=scales, segments=segments, reduced=reduced(counted))
    if not len(result.reduced.low):
        raise NoModel
    result.cuts = prober.cuts if atoms else None
    result.own_tables = tables_of(result.reduced, counted.real)
    result.tables = padded_tables(result.own_tables)
    return result
