"""A linear model as its prover sees it."""

import numpy as np

from eojax.problem import signs
from eojax.proof.regions.region_prover import RegionProver
from eojax.proof.regions.whole_model import WholeModel

from .valuation import Valuation


def model_prover(valuation: Valuation, remedy: str = "") -> RegionProver:
    """A `remedy` for numbers that are too fine takes the place of the one for a modeller."""
    objectives = valuation.statement.objectives
    model = WholeModel(*valuation.counted, valuation.values, valuation.objectives_of, signs(objectives))
    if not (rounded := rounded_parts(valuation)):
        return RegionProver(model)
    where = rounded[0] + f" and {len(rounded) - 1:,} more" * (len(rounded) > 1)
    usual = "Round its numbers to fewer digits" + ", or make its real variables whole" * bool(model.real.any())
    return RegionProver(model, f"{where} cannot be summed exactly. {remedy or usual}")


def rounded_parts(valuation: Valuation) -> list[str]:
    """The objectives and rows whose sums are not counted exactly.

    A row with only its limit rounded, such as a third of a total, is not one: that limit becomes a whole count.
    """
    statement, counting, height = valuation.statement, valuation.counting, len(valuation.statement.rows)
    expressions, units = counting.expressions, counting.units
    blurred = expressions.each(np.logical_or, expressions.rounded | ~counting.reals.exact[expressions.columns], False)
    rows = np.flatnonzero(((blurred | (units.loss > 0)) & expressions.limited.any(axis=0))[:height])
    objectives = [statement.objectives[at].name for at in np.flatnonzero(~units.exact[height:])]
    return [f"the objective {name}" for name in objectives] + [f"the row {statement.rows[at]}" for at in rows]
