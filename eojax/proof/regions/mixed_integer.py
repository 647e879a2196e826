"""Handing a hard region to HiGHS's own branch and cut. This is the only place where its word is taken."""

from typing import Any

import numpy as np

from ..prover import Crew
from .branching import Outcome
from .effort import Effort
from .relaxed import new_solver, open_limits, pivot_work, run
from .whole_model import Part

# HiGHS takes a value within 1e-6 of a whole number as whole. Up to here, that is a tenth of a unit in any term.
_LARGEST_TERM = 10**5
_MOST_ROWS, _MOST_SIZE = 1100, 60_000  # with more, it goes for many seconds without asking whether to stop
_LARGEST_WEIGHT = 128  # fine enough to follow the prices, and small enough to keep the costs modest
_MOST_NODES = 2**31 - 1  # that its option can hold
_START_WORK = 20_000
_PIVOTS_WORK = 4  # times that of a plain pivot, for the cuts and the propagation that come with it
_OPTIONS = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_allow_restart": False, "mip_detect_symmetry": False}
# Most regions are empty, so looking for solutions seldom pays. These heuristics would also run presolve.
_OPTIONS |= {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")}
_OPTIONS |= {"mip_heuristic_effort": 0.0, "mip_pool_soft_limit": 1}


def is_modest(part: Part) -> bool:
    """Whether the numbers are so small that HiGHS's tolerances cannot hide a whole unit, and it can be stopped."""
    if len(part.least) > _MOST_ROWS or part.size > _MOST_SIZE:
        return False
    terms = np.abs(part.matrix.data) * part.span[part.matrix.indices]
    return bool(max(terms.max(initial=0), part.span.max(initial=0)) <= _LARGEST_TERM)


def branch_and_cut(
    part: Part, corner: np.ndarray, weights: np.ndarray, nodes: int, effort: Effort, crew: Crew
) -> Outcome:
    """The best solution under the corner by the (k,) weights. The region is settled only if HiGHS finds none at all."""
    count, width = part.objectives, len(part.span)
    limits, columns = open_limits(part), np.arange(width, dtype=np.int32)
    limits[1, -count:] = part.limits_under(corner)[-count:] + 0.5
    # Whole weights, none of them 0, so that the best solution is not dominated, and the cutoff has room to spare.
    weights = np.maximum(np.rint(weights / (weights.max() or 1.0) * _LARGEST_WEIGHT), 1)
    options = _OPTIONS | {"mip_max_nodes": min(nodes, _MOST_NODES), "objective_bound": weights @ limits[1, -count:]}
    solver = new_solver(part.matrix.astype(float), np.zeros(width), part.span.astype(float), limits, **options)
    solver.changeColsIntegrality(width, columns, np.ones(width, np.uint8))
    solver.changeColsCost(width, columns, weights @ part.matrix[-count:])

    def interrupt(event: Any) -> None:
        if crew.ending():
            event.interrupt()

    solver.cbMipInterrupt.subscribe(interrupt)
    solver.cbSimplexInterrupt.subscribe(interrupt)
    status = run(solver)
    effort.spend(_START_WORK + _PIVOTS_WORK * pivot_work(part) * max(solver.getInfo().simplex_iteration_count, 0))
    solution = solver.getSolution()
    if not solution.value_valid:
        return Outcome(part.model.nothing(), corner[None][: status == "kInfeasible"])
    steps = np.rint(np.clip(np.nan_to_num(solution.col_value), 0, part.span)).astype(np.int64)
    return Outcome(part.model.checked(part.values(steps[None])), corner[None][:0])
