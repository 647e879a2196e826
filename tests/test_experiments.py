"""The benchmarks' rivals do the work that they are timed on, and the scripts run."""

import argparse
import importlib.util
import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse import csr_array
from support import ROOT, TINY, enumerated_front, exact_front, plain_front, tiny_gap

import eojax
from eojax.problems import GAP

for package in ("highspy", "numba", "pymoo"):
    pytest.importorskip(package, reason="the benchmarks need the bench extra")


def test_the_highs_reference_is_the_enumerated_front():
    from exact_front import on_all_cores, reference_front

    problem = tiny_gap(1)
    reference = reference_front((problem.cost, problem.resource, problem.capacity), 10)
    assert reference["exact"] and sorted(reference["front"]) == enumerated_front(problem).tolist()
    front, complete = on_all_cores((problem.cost, problem.resource, problem.capacity), 2, 60, heuristics=False)
    assert complete and sorted(front.tolist()) == enumerated_front(problem).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("peer", ["HiGHS", "CP-SAT"])
def test_the_sweeps_of_a_model_find_the_enumerated_front(peer, count):
    from model_peers import PlainModel, peer_front

    if peer == "CP-SAT" and not importlib.util.find_spec("ortools"):  # importing it here might clash with highspy
        pytest.skip("the benchmarks need the bench extra")
    random = np.random.default_rng(count)
    low, high, matrix = np.array([-1.0, 0, 0, 0, 0]), np.array([1.0, 2, 1, 1, 1]), random.integers(1, 9, (2, 5)) / 4
    costs, constants = random.integers(-9, 9, (count, 5)) / 2, np.arange(count) * 10.0
    limits = np.array([1.1, -np.inf]), np.array([4.5, 4.6])
    model = PlainModel(low, high, np.ones(5, bool), csr_array(matrix), *limits, costs, constants)
    every = np.array([*itertools.product(*map(np.arange, low, high + 1))])
    feasible = every[((limits[0] <= every @ matrix.T) & (every @ matrix.T <= limits[1])).all(axis=1)]
    exact = plain_front((feasible @ costs.T + constants).tolist())
    # A sweep ends as soon as it has shown every zone to be empty.
    assert len(exact) > 2 and plain_front(peer_front(peer, model, 60, 0, cores=2).tolist()) == exact


def test_an_assignment_or_a_knapsack_is_the_same_problem_as_a_model():
    from model_quality import assignment_model, knapsack_model

    random, gap, knapsack = np.random.default_rng(0), tiny_gap(1), TINY["knapsack"]()
    agents = random.integers(len(gap.capacity), size=(500, gap.encoding.size))
    pairs = (agents[:, None] == np.arange(len(gap.capacity))[:, None]).reshape(500, -1)
    taken = random.integers(2, size=(500, knapsack.encoding.size))
    for (objectives, violation), (stated, broken) in (
        (gap.measure(agents), assignment_model(gap).measure(np.pad(pairs, ((0, 0), (0, 1))).astype(int))),
        (knapsack.measure(taken), knapsack_model(knapsack).measure(taken)),
    ):
        feasible = violation <= 0
        assert feasible.any() and (feasible == (broken <= 0)).all() and (objectives == stated)[feasible].all()


@pytest.mark.parametrize("objectives", [("Cost", "Largest load", "Value"), ("Risk", "Largest share")])
def test_a_planners_rules_are_the_same_problem_as_their_plain_model(objectives, tmp_path):
    import table_rules

    staffing = table_rules.random_staffing(objectives, 4, jobs=12, agents=3)
    roomy = tuple(each._replace(most=1.5 * each.most) for each in staffing.resources)  # for random plans to fit
    staffing = staffing._replace(resources=roomy)
    rules, plain = table_rules.from_workbook(staffing, tmp_path), table_rules.from_mps(staffing, tmp_path)
    jobs = np.repeat(np.arange(12), staffing.people)
    plans = np.random.default_rng(0).integers(3 + staffing.optional[jobs], size=(20_000, len(jobs)))
    given = np.zeros((len(plans), 12, 4))
    given[np.arange(len(plans))[:, None], jobs, plans] = 1
    allowed = (given[..., :3] <= staffing.allowed.T).all(axis=(1, 2))  # the plain model has bounds for these
    plans, given = plans[allowed], given[allowed]
    values = np.hstack([given[..., :3].reshape(-1, 36), 1 - given[..., 3], np.zeros((len(plans), 1))])
    (ours, violation), (theirs, broken) = rules.measure(plans), plain.measure(values)
    feasible = violation <= 0
    assert feasible.any() and (feasible == (broken <= 0)).all() and (ours == theirs)[feasible].all()


@pytest.mark.slow
def test_the_numba_versions_step_like_ours():
    import compiled
    import jax
    import throughput

    problem, algorithm = eojax.generate("gap", type="C", agents=5, jobs=40), throughput.BARE
    problem = GAP(problem.cost, problem.resource, problem.capacity - 8)

    @jax.jit
    def ours(key):
        return jax.lax.scan(lambda state, _: algorithm.step(problem, state), algorithm.init(problem, key), length=500)

    feasible = float(np.mean(ours(jax.random.key(0))[1].found.violation <= 0))
    assert 0.1 < feasible < 0.9
    arrays = [array.astype(np.int32) for array in (problem.cost, problem.resource, problem.capacity)]
    for function, settings in ((compiled.as_published, (1.4, 0.0)), (compiled.tuned, (1.4,))):
        compiled.seed(0)
        solutions = np.random.default_rng(0).integers(5, size=(200, 40)).astype(np.int8)
        assert function(*arrays, solutions, 500, *settings) / 100_000 == pytest.approx(feasible, abs=0.03)


def test_the_quality_benchmark_scores_all_three_methods(tmp_path):
    import quality

    arguments = argparse.Namespace(seconds=0.5, seeds=1, peer_seeds=1, reference=[])
    row = quality.compare("tiny", tiny_gap(1), 1, arguments)
    quality.plot([row], tmp_path / "quality.png")
    assert set(row["curves"]) == {"eojax", "highs", "nsga2"} and "| tiny | own |" in quality.table_row(row)
    assert all(0 <= curve[0] <= curve[-1] <= 1 + 1e-9 for curve in row["curves"].values())


@pytest.mark.parametrize("family", ["flowshop", "knapsack", "mqap", "space", "tour"])
@pytest.mark.parametrize("peer", ["nsga2", "spea2"])
def test_the_pymoo_peers_find_only_points_that_exist(peer, family):
    import pymoo_peers

    problem = TINY[family]()
    front, exact = pymoo_peers.evolve(0, peer, problem, 0.3, 0).tolist(), exact_front(problem)
    assert front and plain_front(front + exact) == exact


def test_the_sweep_of_a_tour_finds_only_points_that_exist_and_both_ends():
    from tour_sweep import sweep_points

    if not importlib.util.find_spec("ortools"):
        pytest.skip("the benchmarks need the bench extra")
    problem = TINY["tour"]()
    points, exact = sweep_points(problem.costs, 2, 1, cores=1), exact_front(problem)
    assert plain_front(points.tolist() + exact) == exact and (points.min(axis=0) == np.min(exact, axis=0)).all()


@pytest.mark.parametrize("peer", ["nsga2", "spea2"])
def test_a_peers_run_does_not_depend_on_the_runs_before_it(peer):
    import pymoo_peers

    problems = (eojax.generate("knapsack", items=30, objectives=count) for count in (2, 3, 2))
    first, _, again = (pymoo_peers.evolve(0, peer, problem, np.inf, 0, 400) for problem in problems)
    np.testing.assert_array_equal(first, again)


@pytest.mark.parametrize("name", ["tour", "flow_shop", "landscape", "partition", "coverage", "zdt3", "dtlz2"])
@pytest.mark.slow
def test_both_sides_of_the_own_problems_benchmark_solve_the_same_problem(name):
    import own_quality
    from support import random_words

    own = own_quality.own_problems(0)[name]
    solutions = np.asarray(own.encoding.random(random_words(9)))
    traced, plain = (own.defined(black_box).measure(solutions) for black_box in (False, True))
    np.testing.assert_allclose(np.column_stack(traced), np.column_stack(plain), rtol=1e-12)
    early, late = (own_quality.peer_front(name, 0, (20, 0.9), 0, np.inf, calls) for calls in (200, 600))
    assert np.less(*own_quality.median_scores([[early], [late]]))


def test_a_commands_memory_is_its_own_and_not_the_benchmarks(tmp_path):
    from commands import run_command

    ballast = np.ones(2**25)
    assert run_command("--help", cache=tmp_path)[1] < ballast.nbytes / 2**20


STUDIES = sorted((ROOT / "experiments" / "replications").glob("*.toml"))


@pytest.mark.slow
def test_the_quick_form_of_every_replication_runs_and_gives_its_figures(tmp_path, capsys):
    import claims
    import hmeo_rivals

    for path in STUDIES:
        study = eojax.Study.load(path, quick=True)
        with ThreadPoolExecutor(1) as executor:
            comparison = study.run(tmp_path / f"{path.stem}-results", executor=executor)
        assert len(comparison.runs) == len(study) and all(run["hypervolume"] > 0 for run in comparison.runs), path
    hmeo_rivals.write_front("spea2", TINY["knapsack"](), 300, 0, tmp_path / "front.csv")
    assert eojax.compare(tmp_path / "front.csv").runs[0]["points"] > 0
    for name in ("phase-1", "layouts", "relaxed"):
        claims.SUITES[name](argparse.Namespace(results=tmp_path))
        assert "| generated |" in capsys.readouterr().out


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_the_full_form_of_every_replication_loads(path, public_data):
    if "../reference" in path.read_text() and not (public_data.parent / "reference").is_dir():
        pytest.skip("there are no reference fronts beside EOJAX_DATA")
    assert len(eojax.Study.load(path, data=public_data)) >= 40


def test_the_exact_answer_for_a_subset_is_the_enumerated_front():
    from function_problems import choosing

    case = choosing(np.random.default_rng(0), items=9, count=4)
    points = [case.evaluate([*chosen], case.data).tolist() for chosen in itertools.combinations(range(9), 4)]
    assert [*map(tuple, case.best().tolist())] == plain_front(points)


def test_the_waiting_plot_has_a_panel_for_each_instance(tmp_path):
    import waiting
    from matplotlib.image import imread

    methods = {name: [[1, 0.7], [2, 0.9]] for name in ("eojax", "eojax, first run", *waiting.PEERS)}
    for count in (1, 2):
        waiting.plot(dict.fromkeys("ab"[:count], methods), tmp_path / f"{count}.png")
    assert imread(tmp_path / "2.png").shape[1] > imread(tmp_path / "1.png").shape[1]


def test_the_benchmarks_padded_instances_are_padded():
    import sizes

    for family, settings in sizes.MOST_PADDED:
        problem = eojax.generate(family, **settings)
        assert problem.padded().problem.encoding.size > 1.05 * problem.encoding.size, family
