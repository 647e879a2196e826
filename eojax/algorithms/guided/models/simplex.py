"""Solving the relaxation with HiGHS's simplex method, each direction from the basis of the one before."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .directions import END_SHARE, even_shares, rough_units, spans
from .relaxation import Relaxation, Solved

_CHAINS = 2  # solvers side by side. The number is fixed, so that the prices do not depend on the machine
_MOST_WORK = 2e8  # a chain's pivots x the model's entries: a second or two. Counted, so that a run can be repeated
_LEAST_GAP = 0.02  # of the front's extent, added to each gap so that a sharp corner gets some directions too


class Infeasible(Exception):
    """The relaxation has no solution. Its argument is the solver's evidence: prices for all the rows."""


class Exhausted(Exception):
    """The solver has used its work, or has failed."""


class _Chain:
    def __init__(self, relaxation: Relaxation) -> None:
        import highspy  # only a model's first search waits for it

        self.relaxation, self.solver, self.status = relaxation, highspy.Highs(), highspy.HighsModelStatus
        matrix, self.found = relaxation.matrix, list[tuple[np.ndarray, ...]]()
        self.pivots = int(_MOST_WORK / (matrix.nnz + sum(matrix.shape)))
        self.solver.setOptionValue("output_flag", False)
        self.solver.setOptionValue("presolve", "off")  # it would hide the basis, and the evidence of infeasibility
        self.solver.setOptionValue("solver", "simplex")
        self.solver.addVars(len(relaxation.low), relaxation.low, relaxation.high)
        entries = matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        self.solver.addRows(matrix.shape[0], relaxation.row_low, relaxation.row_high, *entries)

    def solve(self, weights: np.ndarray) -> np.ndarray:
        """(k,) weights -> the scores at their optimum."""
        costs = weights @ self.relaxation.costs
        size = np.median(np.abs(costs[costs != 0])) if costs.any() else 1.0
        self.solver.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs / size)
        self.solver.setOptionValue("simplex_iteration_limit", max(self.pivots, 0))
        self.solver.run()
        self.pivots -= self.solver.getInfo().simplex_iteration_count
        if self.solver.getModelStatus() == self.status.kInfeasible:
            raise Infeasible(-np.array(self.solver.getDualRay()[2]))  # type: ignore[attr-defined]
        if self.solver.getModelStatus() != self.status.kOptimal:
            raise Exhausted
        solution = self.solver.getSolution()
        self.found.append((weights, np.array(solution.col_value), -np.array(solution.row_dual) * size))
        return self.relaxation.costs @ self.found[-1][1]

    def bisect(self, end: np.ndarray, units: np.ndarray, count: int) -> None:
        """With two objectives: from the (2,) shares at one end to the middle, always halving the widest gap."""
        shares = [end, np.full(2, 0.5)]
        scores = [self.solve(share / units) / units for share in shares]
        for _ in range(count - 2):
            turns, gaps = (np.abs(np.diff(part, axis=0)).sum(axis=1) for part in (shares, scores))
            at = int((turns * (gaps + _LEAST_GAP)).argmax()) + 1
            shares.insert(at, (shares[at - 1] + shares[at]) / 2)
            scores.insert(at, self.solve(shares[at] / units) / units)


def solve_by_simplex(relaxation: Relaxation, count: int) -> Solved:
    """Up to `count` directions: fewer if the work runs out. Raises `Exhausted` if it does so before the middle."""
    objectives = len(relaxation.costs)
    chains = [_Chain(relaxation) for _ in range(min(_CHAINS, objectives))]
    rough, alone = rough_units(relaxation.costs, relaxation.high - relaxation.low), np.eye(objectives)
    near = alone + END_SHARE * (1 - alone)

    def ends(chain: int) -> list[np.ndarray]:
        own = range(chain, objectives, _CHAINS)
        return [[chains[chain].solve(share[at] / rough) for share in (alone, near)][1] for at in own]

    def between(chain: int) -> None:
        before = len(chains[chain].found)
        try:
            if objectives == 2:
                chains[chain].bisect(near[chain], units, count // _CHAINS - 2)
            else:
                for share in np.array_split(even_shares(objectives, count - 2 * objectives), _CHAINS)[chain]:
                    chains[chain].solve(share / units)
        except Exhausted:
            if len(chains[chain].found) < before + 2:
                raise

    with ThreadPoolExecutor(_CHAINS) as pool:
        units = spans(np.concatenate([*pool.map(ends, range(len(chains)))]), rough)
        list(pool.map(between, range(_CHAINS * (objectives > 1))))
    return Solved(*map(np.array, zip(*[each for chain in chains for each in chain.found][:count], strict=True)))
