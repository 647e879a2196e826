"""Small random linear models, and their exact answers by plain means."""

import itertools
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog
from support import plain_front

from eojax.problems import Linear

PATTERNS = ("largest", "smallest", "spread", "shortfall", "overtime", "goal", "deviation", "ratio", "total", "idle")


class Builder:
    """Gathers variables, rows and objectives. An expression is a mapping from columns to coefficients."""

    def __init__(self):
        self.variables, self.rows, self.objectives = [], [], []

    def variable(self, low=0, high=np.inf, whole=False):
        self.variables.append((low, high, whole))
        return len(self.variables) - 1

    def row(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((terms, low, high))

    def dense(self, terms):
        return [terms.get(column, 0) for column in range(len(self.variables))]

    def model(self):
        low, high, whole = zip(*self.variables, strict=True)
        goals = {f"f{at}": (self.dense(terms), *rest) for at, (terms, *rest) in enumerate(self.objectives)}
        return Linear(goals, [(self.dense(terms), *limits) for terms, *limits in self.rows], (low, high), whole)


def _terms(random, columns, least=-9, density=0.7):
    """Coefficients of up to two decimals."""
    scale = 10 ** int(random.integers(3))
    return {at: int(random.integers(least * scale, 10 * scale)) / scale for at in columns if random.random() < density}


def _whole_part(random, size, rows, objectives, binary):
    """Rows of every kind, which one hidden solution meets."""
    builder = Builder()
    for _ in range(size):
        low = 0 if binary else int(random.integers(-2, 2))
        builder.variable(low, low + (1 if binary else int(random.integers(4))), whole=True)
    hidden = [int(random.integers(low, high + 1)) for low, high, _ in builder.variables]
    for _ in range(rows):
        kind = random.choice(["most", "least", "range", "count"], p=[0.35, 0.3, 0.2, 0.15])
        terms = _terms(random, range(size))
        terms = dict.fromkeys(terms, 1) if kind == "count" else terms
        total = sum(exact(coefficient) * hidden[at] for at, coefficient in terms.items())
        low, high = (float(total + sign * int(random.integers(9)) * (kind != "count")) for sign in (-1, 1))
        builder.row(terms, -np.inf if kind == "most" else low, np.inf if kind == "least" else high)
    for _ in range(objectives):
        sense, constant = random.choice(["min", "max"]), int(random.integers(-50, 50)) / 10
        builder.objectives.append((_terms(random, range(size), density=1), sense, constant))
    return builder


def random_model(seed, size=6, rows=3, objectives=2, binary=False):
    """A feasible model of whole variables. Unless they are `binary`, each has from one to four values."""
    return _whole_part(np.random.default_rng(seed), size, rows, objectives, binary).model()


def model_with_reals(seed, pattern, size=4, binary=True):
    """Its second objective is made of real variables, in one of the `PATTERNS`. It may be infeasible."""
    random = np.random.default_rng(seed)
    builder = _whole_part(random, size, 1, 1, binary)
    loads = [_terms(random, range(size), least=1) for _ in range(3)]
    targets, free = (random.integers(20, 120, 3) / 10).tolist(), (-np.inf, np.inf)
    variable, row, goal, sense = builder.variable, builder.row, {}, "min"
    if pattern in ("largest", "spread", "ratio"):
        goal[top := variable(*free)] = 1
        for load in loads:
            row(load | {top: -int(random.integers(2, 30)) if pattern == "ratio" else -1}, high=0)
    if pattern in ("smallest", "spread"):
        goal[bottom := variable(*free)], sense = (-1, "min") if goal else (1, "max")
        for load in loads:
            row(load | {bottom: -1}, low=0)
    if pattern in ("shortfall", "total", "idle"):
        short = [variable() for _ in loads]
        for load, target, column in zip(loads, targets, short, strict=True):
            row(load | {column: 1}, low=target)
        row(dict.fromkeys(short, 1), high=float(random.integers(8, 25)))
        goal = dict(zip(short, (1, 2.5, 0.3), strict=True)) if pattern == "shortfall" else dict(loads[0])
        if pattern == "total":
            goal = {variable(high=20): 1}
            row(dict.fromkeys(short, -1) | goal, 0, 0)
    if pattern == "overtime":
        for load, target in zip(loads, targets, strict=True):
            goal[extra := variable(high=9.5)] = 1.5
            row(load | {extra: -0.8}, high=target)
    if pattern == "goal":
        for load, target in zip(loads, targets, strict=True):
            under, over = variable(high=10), variable()
            goal |= {under: 2, over: 0.5}
            row(load | {under: 1, over: -1}, target, target)
    if pattern == "deviation":
        mean, worst = variable(*free), variable()
        row({at: round(sum(load.get(at, 0) for load in loads), 2) for at in range(size)} | {mean: -3}, 0, 0)
        for load in loads:
            away = variable()
            row(load | {mean: -1, away: -1}, high=0)
            row(load | {mean: -1, away: 1}, low=0)
            row({worst: 1, away: -1}, low=0)
        goal[worst] = 1
    builder.objectives.append((goal, sense))
    return builder.model()


def exact(number):
    return Fraction(repr(float(number))) if np.isfinite(number) else number


def every_choice(problem):
    """(S, n) every value of the whole variables within their stated bounds, with 0 for the real ones."""
    stated = problem.statement
    ranges = zip(stated.low, stated.high, stated.whole, strict=True)
    return np.array([*itertools.product(*(range(int(a), int(b) + 1) if whole else [0] for a, b, whole in ranges))])


def plain_outcomes(problem, solutions):
    """For each solution its objectives, or None if it is infeasible: in fractions, or else by linear programs."""
    stated = problem.statement
    if not stated.whole.all():
        return [_best_completion(stated, solution) for solution in solutions]
    matrix, costs = (np.vectorize(exact, [object])(part) for part in (stated.matrix.toarray(), stated.costs))
    low, high, constants = ([*map(exact, part)] for part in (stated.row_low, stated.row_high, stated.constants))
    outcomes = []
    for solution in np.asarray(solutions).astype(object):
        feasible = all(least <= total <= most for least, total, most in zip(low, matrix @ solution, high, strict=True))
        outcomes.append(tuple(map(float, costs @ solution + constants)) if feasible else None)
    return outcomes


def _best_completion(stated, solution):
    """Each objective at its own best, which one completion must reach in them all."""
    bounds = np.where(stated.whole, solution, [stated.low, stated.high]).T
    matrix = np.vstack([stated.matrix.toarray(), -stated.matrix.toarray()])
    limits, best = np.concatenate([stated.row_high, -stated.row_low]), []
    for (_, sense), costs, constant in zip(stated.objectives, stated.costs, stated.constants, strict=True):
        if best and not costs[~stated.whole].any():
            best.append(costs @ solution + constant)
            continue
        sign, finite = 1 if sense == "min" else -1, np.isfinite(limits)
        solved = linprog(sign * costs, matrix[finite], limits[finite], bounds=bounds, options={"presolve": False})
        if solved.status == 2:
            return None
        assert solved.status == 0, solved.message
        best.append(sign * solved.fun + constant)
    return tuple(best)


def enumerated_front(problem):
    """The sorted front, with every objective turned to be minimised. With real variables it has 9 decimals."""
    signs = np.array([1 if objective.sense == "min" else -1 for objective in problem.objectives])
    points = [signs * outcome for outcome in plain_outcomes(problem, every_choice(problem)) if outcome is not None]
    return plain_front((point if problem.statement.whole.all() else point.round(9)).tolist() for point in points)


def model_with_structure(seed, size=9):
    """Mostly binary, with rules of one, equal variables and rows on a single variable. It may be infeasible."""
    random = np.random.default_rng(seed)
    builder = _whole_part(random, size, 1, 2, binary=True)
    for low, high in ((1, 1), (-np.inf, 1), (-np.inf, 1))[: random.integers(1, 4)]:
        factor = int(random.choice([1, 1, 2, -3]))
        columns = random.choice(size, random.integers(2, 5), replace=False).tolist()
        builder.row(dict.fromkeys(columns, factor), *sorted([low * factor, high * factor]))
    one, other, alone = random.choice(size, 3, replace=False).tolist()
    if random.random() < 0.5:
        builder.row({one: 2, other: -2}, 0, 0)
    if random.random() < 0.3:
        builder.row({alone: -2}, *[(-1, np.inf), (-np.inf, -1)][random.integers(2)])
    return builder.model()
