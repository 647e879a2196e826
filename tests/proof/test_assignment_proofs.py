import itertools

import jax
import numpy as np
import pytest
from provers import as_set, assert_bounds, assert_proves, restored, saved, turns
from scipy.optimize import Bounds, LinearConstraint, milp
from support import enumerated_front, minimised, plain_front

import eojax
from eojax.compilation import jitted
from eojax.kernels.loops import natively
from eojax.problems import GAP
from eojax.problems.gap.proof import goals, knapsacks, padded_search
from eojax.problems.gap.proof import prover as proving
from eojax.problems.gap.proof.floors import tighter
from eojax.problems.gap.proof.tree import search
from eojax.proof.prover import Abandoned

COSTS = {
    "plain": lambda random, shape: random.integers(1, 50, shape),
    "ties": lambda random, shape: random.integers(3, size=shape),
    "free": lambda random, shape: np.zeros(shape),
    "decimals": lambda random, shape: random.integers(-999, 999, shape) / 100,
    "huge": lambda random, shape: random.integers(-(10**13), 10**13, shape),
    "prohibitive": lambda random, shape: np.where(random.random(shape) < 0.3, 10**12, random.integers(9, size=shape)),
    "tiers": lambda random, shape: random.integers(3, size=shape) * 10**11 + random.integers(4, size=shape),
}
RESOURCES = {
    "plain": lambda random, shape: random.integers(1, 25, shape),
    "ties": lambda random, shape: random.integers(3, size=shape),
    "fine": lambda random, shape: random.integers(10**3, 10**5, shape) / 1000,
    "huge": lambda random, shape: random.integers(1, 4, shape) * 10**12 + random.integers(3, size=shape),
}


def instance(seed, costs="plain", resources="plain", shape=(3, 7)):
    """From nothing feasible to no limit at all; some with profits, and some with forbidden pairs."""
    random = np.random.default_rng(seed)
    cost, resource = COSTS[costs](random, shape), RESOURCES[resources](random, shape)
    capacity = np.floor(
        resource.sum(axis=1) / shape[0] * random.uniform(0.45, 1.4) * random.uniform(0.8, 1.2, shape[0])
    )
    if resources != "plain" and seed % 5 == 0:
        capacity[0] = np.inf
    forbidden = (random.random(shape) < 0.25) & (seed % 3 == 0)
    forbidden[random.integers(shape[0], size=shape[1]), np.arange(shape[1])] = False
    return GAP(cost, resource, capacity, maximise=seed % 2 == 1, forbidden=forbidden)


@pytest.fixture
def small_steps(monkeypatch):
    """A node to a slice and a round to a turn, so that trees are suspended and forked at every depth.

    All but the tiny instances are padded, as those of real sizes are.
    """
    monkeypatch.setattr(padded_search, "size_class", lambda jobs: jobs + 3 * (jobs > 10))
    monkeypatch.setattr(proving, "_SLICE", 1)
    monkeypatch.setattr(proving, "_TURN", 1)


@pytest.mark.parametrize("resources", RESOURCES)
@pytest.mark.parametrize("costs", COSTS)
def test_tiny_fronts_are_those_of_rational_enumeration(costs, resources, small_steps):
    for seed in range(12):
        problem = instance(seed, costs, resources)
        assert_proves(problem, problem.prover(), enumerated_front(problem), lanes=1 + seed % 4)


def test_those_instances_include_some_with_nothing_feasible():
    sizes = [len(enumerated_front(instance(seed))) for seed in range(12)]
    assert 0 in sizes and max(sizes) > 3


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (3, 1)])
def test_one_agent_or_one_job(shape):
    for seed in range(6):
        problem = instance(seed, shape=shape)
        assert_proves(problem, problem.prover(), enumerated_front(problem))


def highs_front(problem):
    (agents, jobs), step = problem.cost.shape, float(problem.load_unit.size)
    once = LinearConstraint(np.tile(np.eye(jobs), agents), 1, 1)
    loads, cap, points = np.kron(np.eye(agents), np.ones(jobs)) * problem.resource.ravel(), np.inf, []
    cost = problem.cost.ravel() * (1 if problem.objectives[0].sense == "min" else -1)
    while True:
        rows = [once, LinearConstraint(loads / step, ub=np.minimum(problem.capacity, cap) / step + 0.01)]
        allowed = Bounds(0, ~problem.forbidden.ravel())
        answer = milp(cost, constraints=rows, integrality=1, bounds=allowed, options={"mip_rel_gap": 0})
        if answer.status == 2:
            return minimised(problem, np.reshape(plain_front(minimised(problem, np.reshape(points, (-1, 2)))), (-1, 2)))
        points.append(problem.measure(answer.x.reshape(agents, jobs).argmax(axis=0)[None])[0][0])
        cap = points[-1][1] - step


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 6), marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("costs", "resources"), [("plain", "plain"), ("ties", "plain"), ("decimals", "plain"), ("plain", "fine")]
)
def test_larger_fronts_are_those_of_highs(costs, resources, seeds, small_steps):
    for seed in seeds:
        problem = instance(seed, costs, resources, (4, 18))
        assert_proves(problem, problem.prover(), highs_front(problem), lanes=8)


def test_the_knapsacks_are_those_of_enumeration():
    agents, jobs, width = 2, 7, 256

    @jax.jit
    @natively
    def solved(given, prices):
        (gain, tallies, _), scratch = knapsacks.pack(given, prices, knapsacks.blank_scratch(jobs, width, np.int32))
        return gain, tallies, knapsacks.losses(given, prices, scratch)[0]

    subsets = np.array([*itertools.product((0, 1), repeat=jobs)])
    for random in map(np.random.default_rng, range(150)):
        rooms = random.integers(width, size=agents, dtype=np.int32)
        cost, weight = random.integers(30, size=(agents, jobs)), random.integers(90, size=(agents, jobs))
        prices, is_open = random.integers(45, size=jobs, dtype=np.int32), weight <= rooms[:, None]
        pairs = np.zeros((agents * jobs, 4), np.int32)
        pairs[: is_open.sum(), :3] = np.stack([is_open.nonzero()[1], cost[is_open], weight[is_open]], axis=1)
        starts = np.cumsum([0, *is_open.sum(axis=1)], dtype=np.int32)
        with jax.enable_x64(True):
            gain, tallies, lost = jax.device_get(solved(knapsacks.Knapsacks(pairs, starts, rooms), prices))
        best = []
        for agent, room in enumerate(rooms):
            loads, gains = subsets @ weight[agent], subsets @ (prices - cost[agent])
            best.append(gains[loads <= room].max())
            assert lost.gains[agent, : room + 1].tolist() == [gains[loads <= less].max() for less in range(room + 1)]
            for job in np.flatnonzero(is_open[agent]):
                for taken, loss in enumerate((lost.denied, lost.given)):
                    expected = gains[(loads <= room) & (subsets[:, job] == taken)].max()
                    assert loss[agent * jobs + job] == best[-1] - expected
        takers, numbers = np.divmod(tallies, knapsacks.TAKER)
        took = np.stack([takers - numbers, numbers])
        assert gain == sum(best) == (took * (prices - cost)).sum() and ((took * weight).sum(axis=1) <= rooms).all()


def test_the_search_is_one_native_function():
    held = goals.Goals(instance(0).tables)
    tree = goals.planted(held.agents, np.zeros(held.jobs), 0, 0)
    with jax.enable_x64(True):
        text = jitted(search).lower(held.under(9, False), tree, held._blank, np.int64(0)).compile().as_text()
    assert "xla_cpu_small_call" in text[text.index("ENTRY") :] and " while(" not in text[text.index("ENTRY") :]


def test_a_proof_goes_on_alike_from_any_snapshot_with_any_threads(small_steps):
    problem = instance(2, shape=(4, 18))
    (whole := problem.prover()).compile()
    states = [saved(whole) for _ in turns(whole, lanes=4)]
    assert len(states) > 8
    for at in range(0, len(states), 3):
        resumed = restored(problem.prover(), states[at])
        assert [saved(resumed) for _ in turns(resumed, lanes=4, threads=3)] == states[at + 1 :]


def test_an_abandoned_turn_changes_nothing():
    (prover := instance(2, shape=(4, 18)).prover()).compile()
    before, calls = saved(prover), itertools.count()
    with pytest.raises(Abandoned):
        next(turns(prover, ending=lambda: next(calls) > 5))
    assert saved(prover) == before


def test_infeasible_finds_are_not_believed():
    problem = instance(2)
    guesses = np.random.default_rng(0).integers(3, size=(300, 7)).astype(np.int8)
    assert (problem.measure(guesses)[1] > 0).any()
    assert_proves(problem, problem.prover(), enumerated_front(problem), found=guesses)


@pytest.mark.parametrize("rounded", ["cost", "resource"])
def test_rounded_data_get_a_valid_bound_and_no_proof(rounded):
    for seed in range(8):
        plain, random = instance(seed, "huge", "fine"), np.random.default_rng(seed)
        arrays = {"cost": plain.cost, "resource": plain.resource} | {rounded: 60 * random.random((3, 7))}
        problem = GAP(**arrays, capacity=plain.capacity)
        (prover := problem.prover()).compile()
        assert f"the values of {rounded} have too many digits" in prover.obstacle
        front = np.array(plain_front(map(tuple, feasible_points(problem)))).reshape(-1, 2)
        for _ in turns(prover):
            assert_bounds(problem, prover.bound(None), front)


def feasible_points(problem):
    objectives, violation = problem.measure(np.array([*itertools.product(range(3), repeat=7)]))
    return objectives[violation <= 0][eojax.spread.front_rows(objectives[violation <= 0])]


def test_two_bounds_together_allow_what_both_allow():
    grid = np.array([*itertools.product(range(12), repeat=2)])

    def allowed(bound):
        return (bound[None] <= grid[:, None]).all(axis=2).any(axis=1)

    for random in map(np.random.default_rng, range(100)):
        one, other = (random.integers(10, size=(random.integers(6), 2)) for _ in range(2))
        assert (allowed(tighter(one, other)) == allowed(one) & allowed(other)).all()


@pytest.mark.slow
def test_a_public_instance_is_proven_down_to_its_lowest_load(public_data):
    result = eojax.solve(eojax.load(public_data / "gap" / "c10100"), exact=True)
    assert result.exact and len(result.objectives) == 58
    assert {(1402, 126), (2887, 65)} <= as_set(result.objectives)  # the first is the instance's published optimum
