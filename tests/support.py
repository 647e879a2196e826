"""Plain references and small instances that several tests share. Instances keep to few shapes, to compile less."""

import hashlib
import itertools
import json
import os
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import jax.numpy as jnp
import moocore
import numpy as np
import pytest

from eojax import Assignment, Binary, GuidedEO, Objective, Problem, Result, define
from eojax.algorithms import ALGORITHMS
from eojax.problems import GAP, MQAP, FlowShop, Knapsack, Linear, Rule, Space, Tour
from eojax.problems.space.rules import KINDS
from eojax.results.json_form import result_bytes
from eojax.results.record import Status
from eojax.runtime.codec import pack, unpack

ROOT = Path(__file__).parent.parent
HOSTILE = ("=1+1", "</script><b>", "$\\frac{a$", "@x", "-2", 'é, "q"; =2', "007")


def tiers(names, slow):
    """Test parameters, of which some are left out of the default run."""
    assert set(slow) <= set(names)
    return [pytest.param(name, marks=[pytest.mark.slow] * (name in slow)) for name in names]


def tiny_arrays(seed, agents=3, jobs=7):
    random = np.random.default_rng(seed)
    resource = random.integers(1, 30, (agents, jobs))
    return random.integers(1, 50, (agents, jobs)), resource, resource.sum(axis=1) * 3 // (2 * agents)


def tiny_gap(seed=0, **options):
    return GAP(*tiny_arrays(seed), **options)


def knapsack_arrays(seed, objectives=2, items=9):
    random = np.random.default_rng(seed)
    weight = random.integers(1, 30, (2, items))
    return random.integers(1, 50, (objectives, items)), weight, weight.sum(axis=1) / 2


def mqap_arrays(seed, objectives=2, size=5):
    """Asymmetric, with non-zero diagonals."""
    random = np.random.default_rng(seed)
    return random.integers(30, size=(size, size)), random.integers(30, size=(objectives, size, size))


def tiny_space(seed=0, scale=1, hard=("alone", "adjacent")):
    """Six entities in four rooms on two floors, with two rules of every kind. One of each `hard` kind is hard."""
    random, rules = np.random.default_rng(seed), []
    for name, kind in KINDS.items():
        for copy in range(2):
            subjects = [int(random.integers(6 if noun == "entity" else 4)) for noun in kind.subjects]
            rules.append(Rule(name, *subjects)._replace(hard=name in hard and copy == 0))
    need, area = random.integers(30, 200, 6) * scale / 10, random.integers(80, 300, 4) * scale / 10
    return Space(need, area, rules, floors=[0, 0, 1, 1], adjacent=random.random((4, 4)) < 0.25)


def tiny_linear(seed=0):
    """Nine projects under a budget, of which two exclude each other, and at least two must be taken."""
    random = np.random.default_rng(seed)
    (value, risk), price = random.integers(1, 50, (2, 9)), random.integers(10, 300, 9) / 10
    rules = {"budget": (price, None, price.sum() // 2), "apart": (np.arange(9) < 2, 0, 1), "some": ([1] * 9, 2, None)}
    return Linear({"value": (value, "max"), "risk": (risk, "min")}, rules, (0, 1))


def tour_costs(seed, objectives=2, size=6):
    """Asymmetric, with non-zero diagonals."""
    return np.random.default_rng(seed).integers(1, 50, (objectives, size, size))


def shop_arrays(seed, jobs=6, machines=3):
    """Times, due dates and weights."""
    random = np.random.default_rng(seed)
    return (
        random.integers(30, size=(jobs, machines)),
        random.integers(20, 20 * jobs + 20, jobs),
        random.integers(1, 9, jobs),
    )


TINY = {
    "flowshop": lambda seed=0: FlowShop(*shop_arrays(seed + 2)),
    "gap": tiny_gap,
    "knapsack": lambda seed=0: Knapsack(*knapsack_arrays(seed)),
    "linear": tiny_linear,
    "mqap": lambda seed=0: MQAP(*mqap_arrays(seed)),
    "space": tiny_space,
    "tour": lambda seed=0: Tour(tour_costs(seed + 1)),
}
# One solution, or a population that seldom mutates, settles in one basin even of a tiny problem.
SPREAD = {"eo": {"population": 32}, "paes": {"population": 32}, "ga": {"mutation": 0.5, "mutation_per": "component"}}
SPREAD |= {name: {"prove": False} for name in ("guided-eo", "frugal-eo")}
SEARCH_ALONE = GuidedEO(prove=False)  # a prover would hide a search that finds nothing
TWO = {"cost": "min", "gain": "max"}


def usual(name):
    """An algorithm as most tests run it, so that on a tiny instance they share its compiled programs."""
    return ALGORITHMS[name](**SPREAD.get(name, {}))


def two_sums(solution):
    places = np.arange(1, 13)
    return solution @ places, solution @ (places * 7 % 11)


def black_box(function=two_sums):
    return define(function, Binary(12), TWO, black_box=True)


def every_solution(problem):
    size, values = problem.encoding.size, range(problem.encoding.values)
    swaps = problem.encoding.moves_are_swaps
    return np.array(list(itertools.permutations(values) if swaps else itertools.product(values, repeat=size)))


def minimised(problem, objectives):
    return objectives * np.array([1 if objective.sense == "min" else -1 for objective in problem.objectives])


def exact_front(problem):
    """The minimised front of a tiny problem, by `measure`, which each family's tests hold to a plain version."""
    objectives, violation = problem.measure(every_solution(problem))
    points = minimised(problem, objectives[violation <= 0])
    return sorted(map(tuple, points[moocore.is_nondominated(points)].tolist()))


def found_front(problem, result):
    """The minimised front of a result, once its solutions prove feasible and give its objectives."""
    objectives, violation = problem.measure(result.solutions)
    assert (objectives == result.objectives).all() and (violation <= 0).all()
    return sorted(map(tuple, minimised(problem, objectives).tolist()))


def random_words(count, seed=0):
    return np.random.default_rng(seed).integers(2**32, size=count, dtype=np.uint32)


def dominates(first, second):
    return all(a <= b for a, b in zip(first, second, strict=True)) and tuple(first) != tuple(second)


def plain_front(points):
    points = set(map(tuple, points))
    return sorted(point for point in points if not any(dominates(other, point) for other in points))


def decimals(array):
    return [[Fraction(repr(value)) for value in row] for row in array.tolist()]


def enumerated_front(problem):
    """The exact front of a small assignment problem, in rational arithmetic and then as floats."""
    cost, resource = decimals(problem.cost), decimals(problem.resource)
    capacity = [Fraction(repr(value)) if np.isfinite(value) else value for value in problem.capacity.tolist()]
    sign, cheapest = 1 if problem.objectives[0].sense == "min" else -1, {}
    for solution in itertools.product(range(len(capacity)), repeat=len(cost[0])):
        loads = [0] * len(capacity)
        for job, agent in enumerate(solution):
            loads[agent] += resource[agent][job]
        allowed = not any(problem.forbidden[agent, job] for job, agent in enumerate(solution))
        if allowed and all(load <= limit for load, limit in zip(loads, capacity, strict=True)):
            total = sign * sum(cost[agent][job] for job, agent in enumerate(solution))
            cheapest[max(loads)] = min(total, cheapest.get(max(loads), total))
    front = []
    for load, total in sorted(cheapest.items()):
        if not front or total < front[-1][0]:
            front.append((total, load))
    return np.array(sorted((float(sign * total), float(load)) for total, load in front)).reshape(-1, 2)


def assert_valid(problem, result):
    """Every point is feasible, recomputes, and is neither repeated nor dominated."""
    jobs = np.arange(problem.encoding.size)
    for point, solution in zip(result.objectives, result.solutions, strict=True):
        loads = np.bincount(solution, problem.resource[solution, jobs], len(problem.capacity))
        assert (loads <= problem.capacity * (1 + 1e-9)).all() and not problem.forbidden[solution, jobs].any()
        np.testing.assert_allclose(point, [problem.cost[solution, jobs].sum(), loads.max()], rtol=1e-12, atol=1e-9)
    signs = np.where(np.array(result.senses) == "min", 1, -1)
    assert len(plain_front(result.objectives * signs)) == len(result.objectives)
    assert (np.diff(result.objectives[:, 0]) > 0).all()


class PlainEO:
    """The published algorithm's parts for one assignment, by full evaluations, sorts and loops."""

    def __init__(self, problem, weights=None):
        self.problem, self.weights = problem, weights
        self.cost, self.resource, self.capacity = problem.tables[:3]
        self.agents, self.jobs = (np.arange(size) for size in self.cost.shape)

    def loads(self, solution):
        return np.bincount(solution, self.resource[solution, self.jobs], len(self.agents))

    def evaluate(self, solution):
        loads = self.loads(solution)
        return (self.cost[solution, self.jobs].sum(), loads.max()), np.maximum(loads - self.capacity, 0).sum()

    def moved(self, solution, job, agent):
        return np.where(self.jobs == job, agent, solution)

    def swapped(self, solution, first, second):
        return self.moved(self.moved(solution, first, solution[second]), second, solution[first])

    def shares(self, solution):
        loads = self.loads(solution)
        rates = np.float32(np.maximum(loads - self.capacity, 0)) / np.float32(np.maximum(loads, 1))
        return rates[solution] * np.float32(self.resource[solution, self.jobs])

    def badness(self, solution):
        if self.evaluate(solution)[1] > 0:
            return self.shares(solution).view(np.int32) >> 16  # shares within 1/128 tie
        parts = list(
            zip(self.problem.cost[solution, self.jobs], self.problem.resource[solution, self.jobs], strict=True)
        )
        return np.array([-sum(dominates(part, other) for other in parts) for part in parts])

    def restored(self, solution):
        options = [self.moved(solution, self.shares(solution).argmax(), agent) for agent in self.agents]
        return min([solution, *options], key=lambda option: self.evaluate(option)[1])

    def vote(self, old, new):
        (old_scores, old_violation), (new_scores, new_violation) = self.evaluate(old), self.evaluate(new)
        if (old_violation > 0) != (new_violation > 0):
            return 1 if new_violation > 0 else -1
        return int(dominates(old_scores, new_scores)) - int(dominates(new_scores, old_scores))

    def moves(self, solution):
        return [self.moved(solution, job, agent) for agent in self.agents for job in self.jobs]

    def swaps(self, solution):
        return [self.swapped(solution, *pair) for pair in itertools.combinations(self.jobs, 2)]

    def best(self, solution, neighbours):
        """The feasible, dominating neighbour of largest gain; the solution itself if there is none."""
        now = self.evaluate(solution)[0]

        def gain(neighbour):
            scores, violation = self.evaluate(neighbour)
            return np.subtract(now, scores) @ self.weights if violation == 0 and dominates(scores, now) else 0

        return max([solution, *neighbours], key=gain)

    def descended(self, solution):
        while self.evaluate(solution)[1] == 0:
            moved = self.best(solution, self.moves(solution))
            solution, before = self.best(moved, self.swaps(moved)), solution
            if solution is before:
                break
        return solution


class Colouring(Problem):
    """A problem that gives only `evaluate`: few clashing edges and low fees, with colour 0 used at most twice."""

    array_fields = ("edges", "fees")
    encoding = Assignment(6, 3)
    objectives = (Objective("clashes", "min"), Objective("saving", "max"))

    def __init__(self, seed=0):
        random = np.random.default_rng(seed)
        self.edges = np.triu(random.integers(5, size=(6, 6)), 1).astype(np.float32)
        self.fees = (random.integers(8, size=(6, 3)) + np.array([[0, 3, 9]])).astype(np.float32) / 4

    def evaluate(self, solution):
        clashes = (self.edges * (solution[:, None] == solution[None, :])).sum()
        fees = (self.fees * (solution[:, None] == jnp.arange(3)[None])).sum()
        return jnp.stack([clashes, fees]), (solution == 0).sum(dtype=jnp.float32) - 2


def front_of(points, senses=None):
    """A result with these objectives, named f0, f1 and so on."""
    points = np.array(points, float)
    names, senses = tuple(f"f{at}" for at in range(points.shape[1])), senses or ("min",) * points.shape[1]
    work = {"status": Status("seconds", True), "iterations": 1, "evaluations": 1, "seconds": 1.0}
    solutions = np.arange(len(points))[:, None]
    return Result(
        objectives=points, solutions=solutions, objective_names=names, senses=senses, component_names=("x0",), **work
    )


def result_of(encoding, solution):
    """A result whose one point is this solution."""
    problem = define(lambda _: 1, encoding, {"cost": "min"}, black_box=True)
    solutions, labels = problem.completed(problem.checked(solution)[None]), problem.labels()
    return Result(
        **{"objectives": np.ones((1, 1)), "solutions": solutions, "objective_names": ("cost",), "senses": ("min",)},
        **{"component_names": labels.components, "value_names": labels.values, "details": problem.details(solutions)},
        **dict.fromkeys(("iterations", "evaluations", "seconds"), 1),
        status=Status("seconds", True),
    )


def outcome(result):
    """All of a result that a replay or a resumed run must repeat."""
    fields = json.loads(result_bytes(result))
    for timed in (fields, *fields["history"]):
        del timed["seconds"]
    ignored = "compile_seconds", "devices", "processes", "versions", "start"
    return {name: value for name, value in fields.items() if name not in ignored}


def change_state(checkpoint):
    """Make a checkpoint of any format look as if its members had been saved by another version of the algorithm."""
    opening, _, rest = checkpoint.read_bytes().partition(b"\n")
    content = unpack(rest[: -hashlib.sha256().digest_size])
    state = content["state"]
    leaves = state["engine"]["members"] if "engine" in state else state["device"]
    seeds = next(name for name in leaves if name.endswith(".seed"))
    leaves[seeds + "_of_old"] = leaves.pop(seeds)
    body = b"".join([opening, b"\n", *pack(content)])
    checkpoint.write_bytes(body + hashlib.sha256(body).digest())


def python_process(*words, environment=(), **options):
    """A Python that can import the tests' modules."""
    variables = os.environ | {"PYTHONPATH": str(ROOT / "tests")} | dict(environment)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, *map(str, words)], env=variables, **pipes, **options)


def finished(process, status=0):
    """Its standard output and error."""
    try:
        out, err = process.communicate(timeout=600)
    finally:
        process.kill()
    assert process.returncode == status, err
    return out, err


def wait_until(condition, *processes):
    deadline = time.monotonic() + 300
    while not condition():
        assert all(process.poll() is None for process in processes) and time.monotonic() < deadline
        time.sleep(0.01)
