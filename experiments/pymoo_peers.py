"""pymoo's NSGA-II and SPEA2 on the families other than the assignment problem, with operators that suit each.

Evaluation and the operators work on whole arrays. There is a run per core, and every feasible point evaluated counts.
"""

import time
from functools import partial

import numpy as np
from peers import CORES, on_all_cores
from scoring import minimised, non_dominated

POPULATION = 100


class KnapsackOperators:
    """Greedy starts at random weights, uniform crossover, bit flips, and Zitzler and Thiele's greedy repair."""

    def __init__(self, problem, random: np.random.Generator) -> None:
        self.problem, self.random = problem, random
        self.bulk = (problem.weight / problem.capacity[:, None]).sum(axis=0)
        self.best_first = np.argsort(-problem.profit.max(axis=0) / self.bulk)

    def _fitting(self, chosen: np.ndarray, order: np.ndarray) -> np.ndarray:
        """The (P, n) selections, less their last items in `order` for as long as a capacity is passed."""
        ordered = np.take_along_axis(chosen, order, axis=1)
        for weight, capacity in zip(self.problem.weight, self.problem.capacity, strict=True):
            ordered = ordered * (np.cumsum(ordered * weight[order], axis=1) <= capacity)
        np.put_along_axis(chosen, order, ordered, axis=1)
        return chosen

    def start(self) -> np.ndarray:
        worth = self.random.dirichlet([0.5] * len(self.problem.profit), POPULATION) @ self.problem.profit
        return self._fitting(np.ones(worth.shape, int), np.argsort(-worth / self.bulk, axis=1))

    def cross(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.where(self.random.random(first.shape) < 0.5, first, second)

    def mutate(self, solutions: np.ndarray) -> np.ndarray:
        flipped = solutions ^ (self.random.random(solutions.shape) < 1 / solutions.shape[1])
        return self._fitting(flipped, self.best_first[None])


class LayoutOperators:
    """Crossover that keeps what the parents share and half of the first, and a swap for most offspring."""

    def __init__(self, problem, random: np.random.Generator) -> None:
        self.size, self.random = problem.encoding.size, random

    def start(self) -> np.ndarray:
        return self.random.random((POPULATION, self.size)).argsort(axis=1)

    def cross(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        kept, used = (first == second) | (self.random.random(first.shape) < 0.5), np.zeros(first.shape, bool)
        np.put_along_axis(used, first, kept, axis=1)
        clash = np.take_along_axis(used, second, axis=1)
        child = np.where(kept, first, second)
        child[~kept & clash] = second[kept & ~clash]
        return child

    def mutate(self, solutions: np.ndarray) -> np.ndarray:
        return swapped(solutions, 0.8, self.random)


def swapped(solutions: np.ndarray, chance: float, random: np.random.Generator) -> np.ndarray:
    rows = np.flatnonzero(random.random(len(solutions)) < chance)[:, None]
    pairs = random.integers(solutions.shape[1], size=(len(rows), 2))
    solutions[rows, pairs] = solutions[rows, pairs[:, ::-1]]
    return solutions


class SpaceOperators:
    """Starts that give a room to each entity that must be alone, light crossover, and a move or a swap."""

    def __init__(self, problem, random: np.random.Generator) -> None:
        self.problem, self.random = problem, random

    def start(self) -> np.ndarray:
        size, rooms = self.problem.encoding.size, self.problem.encoding.values
        alone = sorted({rule.first for rule in self.problem.rules if rule.hard and rule.kind == "alone"})[: rooms - 1]
        picks = self.random.integers(len(alone), rooms, (POPULATION, size))
        picks[:, alone] = np.arange(len(alone))
        return np.take_along_axis(self.random.random((POPULATION, rooms)).argsort(axis=1), picks, axis=1)

    def cross(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.where(self.random.random(first.shape) < 0.5 / first.shape[1], second, first)

    def mutate(self, solutions: np.ndarray) -> np.ndarray:
        (count, size), rooms = solutions.shape, self.problem.encoding.values
        rows = np.flatnonzero(self.random.random(count) < 0.4)
        solutions[rows, self.random.integers(size, size=len(rows))] = self.random.integers(rooms, size=len(rows))
        return swapped(solutions, 0.7, self.random)


class OrderOperators:
    """Two-point order crossover, and a move of one value elsewhere."""

    def __init__(self, problem, random: np.random.Generator) -> None:
        self.problem, self.size, self.random = problem, problem.encoding.size, random

    def _cuts(self, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(P, 1) two positions, and (P, n) whether each position lies from the one to the other."""
        one, other = self.random.integers(self.size, size=(2, count, 1))
        position = np.arange(self.size)
        return one, other, (np.minimum(one, other) <= position) & (position <= np.maximum(one, other))

    def cross(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        inside, moving, child = self._cuts(len(first))[2], np.zeros(first.shape, bool), first.copy()
        np.put_along_axis(moving, first, inside, axis=1)
        child[inside] = second[np.take_along_axis(moving, second, axis=1)]
        return child

    def mutate(self, solutions: np.ndarray) -> np.ndarray:
        (one, other, inside), position = self._cuts(len(solutions)), np.arange(self.size)
        origin = np.where(position == other, one, position + inside * np.sign(other - one))
        return np.take_along_axis(solutions, origin, axis=1)


class ShopOperators(OrderOperators):
    """Starts that mix the orders by due date and by total time, with some noise."""

    def start(self) -> np.ndarray:
        work, due = self.problem.times.sum(axis=1), self.problem.due
        rules = [work, -work, work if due is None else due]
        ranks = np.array([rule.argsort().argsort() for rule in rules])
        keys = self.random.dirichlet([0.3] * len(rules), POPULATION) @ ranks
        return (keys + self.random.normal(0, self.size / 20, keys.shape)).argsort(axis=1)


class TourOperators(OrderOperators):
    """Nearest-neighbour starts at random weights, and a stretch reversed; or if the way back differs, a move."""

    def start(self) -> np.ndarray:
        costs, tours = self.problem.costs, np.zeros((POPULATION, self.size), int)
        weights = self.random.dirichlet([0.7] * len(costs), POPULATION) / costs.mean(axis=(1, 2))
        tours[:, 0], barred = self.random.integers(self.size, size=POPULATION), np.zeros(tours.shape)
        for stop in range(1, self.size):
            barred[np.arange(POPULATION), tours[:, stop - 1]] = np.inf
            tours[:, stop] = (np.einsum("pk,kpn->pn", weights, costs[:, tours[:, stop - 1]]) + barred).argmin(axis=1)
        return tours

    def mutate(self, solutions: np.ndarray) -> np.ndarray:
        if not self.problem.symmetric:
            return super().mutate(solutions)
        (one, other, inside), position = self._cuts(len(solutions)), np.arange(self.size)
        return np.take_along_axis(solutions, np.where(inside, one + other - position, position), axis=1)


OPERATORS = {"knapsack": KnapsackOperators, "mqap": LayoutOperators, "space": SpaceOperators}
OPERATORS |= {"tour": TourOperators, "flowshop": ShopOperators}


def evolve(core: int, name: str, problem, seconds: float, seed: int, evaluations=np.inf, starts=None) -> np.ndarray:
    """The minimised front of one run. `starts` replace the operators' own, and are mutated first."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
    from pymoo.core.crossover import Crossover
    from pymoo.core.mutation import Mutation
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination

    seed = seed * CORES + core
    operators, count = OPERATORS[problem.family](problem, np.random.default_rng(seed)), len(problem.objectives)
    finds = [np.zeros((0, count))]

    class Measured(Problem):
        def _evaluate(self, solutions, out, *_, **__):
            objectives, out["G"] = problem.measure(solutions)
            out["F"] = minimised(problem, objectives)
            finds.append(out["F"][out["G"] <= 0])

    class Cross(Crossover):
        def _do(self, _, parents, **__):
            return np.stack([operators.cross(*parents), operators.cross(*parents[::-1])])

    class Mutate(Mutation):
        def _do(self, _, solutions, **__):
            return operators.mutate(solutions.copy())

    # The default survival is one object, which would carry its scales from run to run.
    fresh_spea2 = partial(SPEA2, survival=SPEA2Survival(normalize=True))
    began = time.perf_counter()
    algorithm = {"nsga2": NSGA2, "spea2": fresh_spea2}[name](
        POPULATION,
        sampling=operators.start() if starts is None else operators.mutate(starts),
        crossover=Cross(2, 2),
        mutation=Mutate(),
        eliminate_duplicates=problem.encoding.moves_are_swaps,  # without it, a population of permutations collapses
    )
    measured = Measured(n_var=problem.encoding.size, n_obj=count, n_ieq_constr=1, vtype=int)
    algorithm.setup(measured, termination=NoTermination(), seed=seed)
    with np.errstate(all="ignore"):
        while time.perf_counter() - began < seconds and algorithm.evaluator.n_eval < evaluations:
            algorithm.next()
    return non_dominated(np.concatenate(finds))


def pymoo_front(name: str, problem, seconds: float, seed: int) -> np.ndarray:
    return non_dominated(on_all_cores(evolve, name, problem, seconds, seed, columns=len(problem.objectives)))
