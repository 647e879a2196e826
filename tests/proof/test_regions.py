"""The prover for knapsacks and models, driven without a search, against enumeration and HiGHS alone."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from linear_models import PATTERNS, enumerated_front, every_choice, model_with_reals, model_with_structure, random_model
from support import knapsack_arrays, minimised, plain_front

from eojax.problems import Knapsack, Linear
from eojax.proof.prover import Abandoned, Crew
from eojax.proof.regions import branching, lane, listing, mixed_integer, region_prover, relaxed
from eojax.proof.regions.boxes import Boxes
from eojax.proof.regions.pricing import priced
from eojax.proof.regions.whole_model import Part, exact_front_rows
from eojax.runtime.codec import pack, unpack
from eojax.spread import front_rows

POOL = ThreadPoolExecutor(1)
CREW = Crew(3, POOL, lambda: False)
MOST_TURNS = 3000


def knapsack(seed):
    """With ties, decimals, negative profits, items that do not fit, or numbers that differ only in their last digit."""
    random = np.random.default_rng(seed)
    count, rows, items = 1 + seed % 5, random.integers(1, 4), random.integers(1, 11 - seed % 5)
    top, base, scale = [(4, 0, 1), (900, 0, 100), (50, 0, 1), (10**12, 0, 1), (9, 10**13, 1)][random.integers(5)]
    profit = random.integers(-top // 4, top, (count, items)) + base
    weight = random.integers(0, top, (rows, items)) + base
    chosen = random.random(items) < 0.5
    return Knapsack(
        profit / scale, weight / scale, (weight @ chosen - random.integers(2) * weight[:, chosen].any(axis=1)) / scale
    )


def huge_model(seed):
    """Its rows are met or missed by a unit in 1e9 to 1e13, and one is a big-M."""
    random = np.random.default_rng(seed)
    size, big = 5, 10 ** int(random.integers(9, 14))
    high = np.append(random.integers(1, 4, size - 1), 1)
    matrix, costs = (
        random.integers(-2, 3, (rows, size)) * big + random.integers(-9, 9, (rows, size)) for rows in (2, 3)
    )
    totals = matrix @ random.integers(0, high + 1) - random.integers(2, size=2)
    rows = [(matrix[0], -np.inf, totals[0]), (matrix[1], totals[1], totals[1] if seed % 3 == 0 else np.inf)]
    rows.append(([1, 1, 0, 0, -big], -np.inf, 0))
    return Linear({f"f{at}": (costs[at], "min") for at in range(1 + seed % 3)}, rows, (0, high))


def parity_model(seed):
    """Its relaxation is feasible, and often no whole solution is."""
    random = np.random.default_rng(seed)
    matrix, goals = random.integers(0, 9, (2, 7)), random.integers(-9, 9, (2, 7))
    totals = matrix.sum(axis=1) // 2
    return Linear({"a": (goals[0], "min"), "b": (goals[1], "max")}, (matrix, totals, totals), (0, 1))


def sparse_model(seed):
    """Short rows of either sign, in a scale of which some sums need 32 bits and others 64."""
    random = np.random.default_rng(seed)
    size, scale = 8, 2 ** int(random.choice([2, 4, 26, 27, 28, 29, 30, 31]))
    low = random.integers(-2, 2, size)
    high = low + random.integers(1, 3, size)
    matrix = random.integers(-scale, scale, (5, size)) * (random.random((5, size)) < 0.3)
    totals, room = matrix @ random.integers(low, high + 1), random.choice([0, scale, np.inf], (2, 5), p=[0.2, 0.4, 0.4])
    goals = {name: (random.integers(-scale, scale, size), "max") for name in "abc"[: 1 + seed % 3]}
    return Linear(goals, (matrix, totals - room[0], totals + room[1]), (low, high))


KINDS = {
    "knapsack": knapsack,
    "binary": lambda seed: random_model(seed, 9 - seed % 5, 3, 1 + seed % 5, binary=True),
    "integer": lambda seed: random_model(seed, 6 - seed % 4, 2, 1 + seed % 4),
    "structure": model_with_structure,
    "reals": lambda seed: model_with_reals(seed, PATTERNS[seed % len(PATTERNS)], size=5, binary=seed % 3 > 0),
    "huge": huge_model,
    "parity": parity_model,
    "sparse": sparse_model,
}


def use_only(method, patch):
    """Tiny problems would all be listed at once."""
    if method != "any":
        patch.setattr(lane.Lane, "_list", lambda *given: None)
    if method in ("branching", "highs"):
        patch.setattr(branching, "LISTING_WORK", -1)
    if method == "both":
        patch.setattr(branching, "LISTING_WORK", 4 * listing.LEVEL_WORK)
    if method == "highs":
        patch.setattr(lane, "OWN_TRIES", 0)


def all_solutions(problem):
    if isinstance(problem, Knapsack):
        return np.array([*itertools.product((0, 1), repeat=problem.encoding.size)])
    choices, counted = every_choice(problem), problem.counted
    return choices[(counted.real | ((counted.low <= choices) & (choices <= counted.high))).all(axis=1)]


def front_of(problem, solutions):
    objectives, violation = problem.measure(solutions)
    points = minimised(problem, objectives[violation <= 0])
    return points[front_rows(points)]


def proven(problem, found=None, crew=CREW, prover=None, each_turn=lambda prover: None):
    prover = prover or problem.prover()
    found = np.zeros((0, problem.encoding.size), int) if found is None else found
    prover.compile()
    for _ in range(MOST_TURNS):
        if prover.finished:
            return prover
        prover.take_turn(found, crew)
        each_turn(prover)
    raise AssertionError("the proof makes no progress")


def assert_proves(problem, seed=0):
    """From a few solutions that need not be feasible, with a bound that holds after every turn."""
    solutions = all_solutions(problem)
    exact, some = front_of(problem, solutions), np.random.default_rng(seed).permutation(solutions)[: seed % 3 * 5]

    def assert_bounded(prover):
        if (bound := prover.bound(None)) is not None:
            assert (minimised(problem, bound)[None] <= exact[:, None]).all(axis=2).any(axis=1).all()
        assert 0 <= prover.share_done <= 1 and "open" in prover.left

    prover = proven(problem, some, each_turn=assert_bounded)
    if prover.obstacle is None:
        objectives, violation = problem.measure(prover.solutions)
        assert (violation <= 0).all() and np.array_equal(prover.bound(None), objectives)
        assert np.array_equal(minimised(problem, objectives), exact), seed
    return prover


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 42), marks=pytest.mark.slow)], ids=["few", "more"])
@pytest.mark.parametrize("method", ["any", "both", "branching", "highs"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_method_proves_the_enumerated_front(kind, method, seeds, monkeypatch):
    use_only(method, monkeypatch)
    provers = [assert_proves(KINDS[kind](seed), seed) for seed in seeds]
    assert sum(prover.obstacle is None for prover in provers) > 0.8 * len(seeds)


@pytest.mark.parametrize("kind", ["integer", "huge", "reals"])
def test_the_front_is_that_of_the_stated_model_in_fractions(kind):
    for seed in range(0, 30, 1 if kind != "reals" else 7):
        problem = KINDS[kind](seed)
        front = minimised(problem, proven(problem).bound(None))
        assert plain_front((front.round(9) if kind == "reals" else front).tolist()) == enumerated_front(problem)


def test_nothing_feasible_leaves_an_empty_bound():
    for rows in ([([2, 2, 2], 3, 3)], [([1, 1, 1], 4, 9)], [([1, 1, 0], 2, 2), ([0, 1, 1], 0, 0)]):
        prover = proven(Linear({"a": ([1, 2, 3], "min"), "b": ([1, 1, 1], "max")}, rows, (0, 1)))
        assert prover.solutions.shape == (0, 3) and prover.bound(np.ones((1, 2))).shape == (0, 2)


@pytest.mark.parametrize("method", ["any", "branching", "highs"])
def test_fixed_variables_and_constant_objectives(method, monkeypatch):
    use_only(method, monkeypatch)
    assert_proves(Linear({"a": ([1, 2], "min"), "b": ([3, 1], "max", 0.5)}, bounds=([2, -1], [2, -1])))
    assert_proves(Linear({"a": ([0, 0, 0], "min"), "b": ([3, 1, 2], "max")}, ([2, 3, 4], 0, 6), (0, 2)))
    assert_proves(Linear({"a": ([0, 0, 0], "min")}, ([2, 3, 4], 7, 7), (0, 2)))
    assert_proves(Knapsack([[3, 4], [5, 1]], [7, 8], 2))


def test_variables_with_a_billion_values():
    most = 10**9
    problem = Linear({"a": ([7, 11], "max")}, [([13, 17], 0, 13 * most + 5), ([1, -1], 0, np.inf)], (0, most))
    middle = (13 * most + 5) // 30
    pairs = [((13 * most + 5 - 17 * second) // 13, second) for second in range(middle - 50, middle + 1)]
    assert proven(problem).bound(None).tolist() == [[max(7 * first + 11 * second for first, second in pairs)]]


def test_scores_too_large_for_floats_are_compared_as_whole_numbers():
    scores = 2**60 + np.array([[0, 1, 2], [1, 0, 2], [1, 1, 2], [2, 2, 0]])
    assert exact_front_rows(scores).tolist() == [0, 1, 3]


@pytest.mark.parametrize("count", [1, 2, 3, 5, 8])
def test_the_boxes_hold_just_what_no_point_dominates(count):
    random, most = np.random.default_rng(count), 2 if count > 3 else 9
    boxes = Boxes(np.full((1, count), most), np.zeros(1, int), np.zeros((0, count), int), np.zeros(count, int))
    for point in (points := random.integers(0, most + 1, (25, count))):
        boxes.cut(point - 1)
    grid = np.array([*itertools.product(range(most + 1), repeat=count)])[:, None]
    assert ((grid <= boxes.corners).all(axis=2).any(axis=1) != (grid >= points).all(axis=2).any(axis=1)).all()
    assert len(front_rows(-boxes.corners)) == len(boxes)


def test_rounding_never_shrinks_the_room():
    for seed in range(30):
        part, random = Part.of(huge_model(seed).prover().model), np.random.default_rng(seed)
        corner, low = (part.most // 3)[-part.objectives :] + part.offsets, 0 * part.span
        own = priced(part, random.normal(size=len(part.least)), low, part.span, corner)
        prices = np.array([*map(Fraction, own.prices)])
        paid = prices @ np.where(own.prices > 0, part.limits_under(corner), part.row_low).astype(object)
        room = paid - np.minimum(prices @ part.dense.astype(object), 0) @ part.span.astype(object)
        assert own.room >= room or not own.prices.any()


def middling(seed):
    """Too large to enumerate: knapsacks, assignments and covers."""
    random = np.random.default_rng(seed)
    if seed % 3 == 0:
        return Knapsack(*knapsack_arrays(seed, 2 + seed % 2, items=24 - 10 * (seed % 2)))
    if seed % 3 == 1:
        rows = np.vstack([np.kron(np.eye(8), np.ones(8)), np.kron(np.ones(8), np.eye(8))]), 1, 1
    else:
        rows = (random.random((25, 64)) < 0.1) | np.eye(25, 64, dtype=bool), 1, np.inf
    return Linear({name: (random.integers(1, 30, 64), "min") for name in "ab"}, rows, (0, 1))


@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 12))])
def test_larger_fronts_are_those_of_highs_alone(seed, monkeypatch):
    from exact_model_peer import exact_front

    points, complete = exact_front(problem := middling(seed), cores=2, seconds=600)
    assert complete and np.array_equal(proven(problem).bound(None), points)
    use_only("highs", monkeypatch)
    assert np.array_equal(proven(problem).bound(None), points)


def saved(prover):
    return b"".join(pack(prover.snapshot()))


@pytest.fixture
def short_turns(monkeypatch):
    monkeypatch.setattr(lane, "_FIRST_WORK", 4000)


@pytest.mark.parametrize("method", ["any", "highs"])
def test_neither_a_restart_nor_the_cores_change_a_turn(method, short_turns, monkeypatch):
    use_only(method, monkeypatch)
    problem, states = middling(1), []
    proven(problem, each_turn=lambda prover: states.append(saved(prover)))
    assert len(states) > 3
    with ThreadPoolExecutor(3) as pool:
        for before, after in itertools.pairwise(states):
            prover = problem.prover()
            prover.restore(unpack(before))
            prover.take_turn(np.zeros((0, 64), int), CREW._replace(pool=pool))
            assert saved(prover) == after


@pytest.mark.parametrize("method", ["any", "highs"])
def test_an_abandoned_turn_changes_nothing(method, short_turns, monkeypatch):
    use_only(method, monkeypatch)
    problem = middling(1)
    prover, found = problem.prover(), np.eye(8, dtype=int).reshape(1, 64)
    prover.take_turn(found, CREW)
    before = saved(prover)
    for patience in (0, 1, 3, 5):
        looks = itertools.count()
        with pytest.raises(Abandoned):
            prover.take_turn(found, CREW._replace(ending=lambda: next(looks) >= patience))  # noqa: B023
        assert saved(prover) == before


def test_a_proof_cut_short_shows_some_points_as_proven(short_turns, monkeypatch):
    use_only("branching", monkeypatch)
    problem, counts = middling(2), []
    whole = proven(problem)
    exact = whole.bound(None)
    known = exact - 3

    def count_proven(prover):
        bound = prover.bound(known)
        assert (bound[None] <= exact[:, None]).all(axis=2).any(axis=1).all()
        assert (known[None] <= bound[:, None]).all(axis=2).any(axis=1).all()
        beaten = (bound[None] <= exact[:, None]).all(axis=2) & (bound[None] < exact[:, None]).any(axis=2)
        counts.append((~beaten.any(axis=1)).sum())

    proven(problem, whole.solutions, each_turn=count_proven)
    assert counts == sorted(counts) and any(0 < count < len(exact) for count in counts)


def test_limits_on_boxes_listings_and_pivots_lose_no_point(monkeypatch):
    monkeypatch.setattr(region_prover, "_MOST_BOXES", 4)
    monkeypatch.setattr(region_prover, "_CUTTING_WORK", 200)
    monkeypatch.setattr(region_prover, "_BOUND_WORK", 300)
    monkeypatch.setattr(relaxed, "_WIDE", 0)
    monkeypatch.setattr(listing, "_MOST_CELLS", 100)
    monkeypatch.setattr(listing, "_WORD_BITS", {np.int32: 3, np.int64: 3})
    for seed in range(8):
        assert_proves(KINDS["binary"](seed), seed)
        assert_proves(KINDS["integer"](seed), seed)


class Faulty:
    """HiGHS, with every status replaced by one, and noise for its values and prices."""

    def __init__(self, solver, status, random):
        self.solver, self.status, self.random = solver, status, random

    def __getattr__(self, name):
        return getattr(self.solver, name)

    def noise(self, count):
        return self.random.choice([0, 1, -1, 0.5, 1e30, np.nan], count, p=[0.3, 0.3, 0.2, 0.16, 0.02, 0.02])

    def getModelStatus(self):
        import highspy

        return getattr(highspy.HighsModelStatus, self.status)

    def getDualRay(self):
        return None, True, self.noise(self.getNumRow())

    def getSolution(self):
        solution = self.solver.getSolution()
        solution.col_value, solution.row_dual = self.noise(self.getNumCol()), self.noise(self.getNumRow())
        solution.value_valid = self.status != "kSolveError"
        return solution


@pytest.mark.parametrize("status", ["kOptimal", "kInfeasible", "kSolveError"])
@pytest.mark.parametrize("method", ["both", "highs"])
def test_a_faulty_solver_costs_only_time(method, status, monkeypatch):
    use_only(method, monkeypatch)
    new_solver, random = relaxed.new_solver, np.random.default_rng(0)
    for module in (relaxed, mixed_integer):
        monkeypatch.setattr(
            module, "new_solver", lambda *given, **options: Faulty(new_solver(*given, **options), status, random)
        )
    for seed in range(4):
        assert_proves(random_model(seed, 5, 2, 2, binary=seed % 2), seed)


def test_highs_is_not_believed_about_huge_numbers(monkeypatch):
    use_only("highs", monkeypatch)
    monkeypatch.setattr(lane, "branch_and_cut", lambda *given: pytest.fail("it was asked"))
    assert_proves(Knapsack(10**9 + np.array([[5, 1, 3, 2], [1, 6, 3, 4]]), [2, 3, 4, 1], 6))


def test_a_thread_on_which_highs_has_run_with_other_settings():
    def run_with_two_threads():
        import highspy

        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 2)
        solver.addVar(0, 1)
        solver.run()

    problem = middling(1)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(run_with_two_threads).result()
        assert saved(proven(problem, crew=CREW._replace(pool=pool))) == saved(proven(problem))


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (lambda: Knapsack([[1, 2], [np.pi, np.e]], [1, 1], 1, objectives=["gain", "joy"]), "joy"),
        (lambda: Knapsack([1, 2], [np.pi, np.e], 3, constraints=["mass"]), "mass"),
        (lambda: Linear({"joy": ([np.pi, np.e], "max")}, bounds=(0, 1)), "joy"),
        (lambda: Linear({"gain": ([1, 2], "max")}, {"mass": ([np.pi, np.e], 0, 3)}, (0, 1)), "mass"),
    ],
)
def test_rounded_data_are_an_obstacle(problem, name):
    problem, known = problem(), np.ones((1, 1))
    prover = problem.prover()
    assert problem.rounded and name in prover.obstacle and "Round" in prover.obstacle
    assert prover.finished and prover.rest() is None and prover.bound(known) is known


def test_a_rounded_limit_is_no_obstacle():
    problem = Linear({"a": ([4, 2, 3], "max"), "b": ([1, 5, 2], "max")}, ([3, 4, 3], 0, 20 / 3), (0, 1))
    assert not problem.rounded and assert_proves(problem).obstacle is None


def turns_unasked(problem, found):
    prover, turns = problem.prover(), 0
    while prover.rest() is not None:
        prover.take_turn(found, CREW._replace(lanes=8))
        turns += 1
    return prover, turns


def test_a_default_run_proves_what_is_small_and_soon_leaves_the_rest():
    small, none = Knapsack(*knapsack_arrays(0, items=24)), np.zeros((0, 24), int)
    assert small.prover().rest() == 1 and turns_unasked(small, none)[0].finished
    assert Knapsack(*knapsack_arrays(0, objectives=3, items=750)).prover().rest() is None
    prover, turns = turns_unasked(Knapsack(*knapsack_arrays(0, items=1000)), np.zeros((0, 1000), int))
    assert not prover.finished and turns <= 3
