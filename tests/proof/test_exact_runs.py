import dataclasses
import gzip
import json
import shlex
import signal

import jax.numpy as jnp
import numpy as np
import pytest
from provers import as_set, assert_bounds
from support import ROOT, TINY, black_box, exact_front, found_front, front_of, outcome, tiny_arrays, tiny_gap

import eojax
from eojax import InputError
from eojax.problems import GAP
from eojax.problems.gap.proof import prover as assignment
from eojax.results.replay import replay

GENERATED = {"type": "C", "agents": 8, "jobs": 80, "seed": 1}
MEDIUM = eojax.generate("gap", **GENERATED)
PERIOD = 512


@pytest.fixture(scope="module")
def true_front():
    result = eojax.solve(MEDIUM, exact=True)
    assert result.exact and result.proven.all() and result.status.reason == "optimal" and result.gap.optimal
    return result.objectives


@pytest.fixture
def short_turns(monkeypatch):
    monkeypatch.setattr(assignment, "_TURN", 2**20)
    monkeypatch.setattr(assignment, "_SLICE", 2**18)


@pytest.mark.parametrize("limit", [{}, {"seconds": 600}, {"exact": True}, {"exact": True, "iterations": 10**6}])
@pytest.mark.parametrize("family", TINY)
def test_a_small_problem_is_exact_at_once(family, limit):
    problem = TINY[family]()
    result = eojax.solve(problem, **limit)
    assert result.exact and result.status.reason == "optimal" and result.iterations == 1
    assert found_front(problem, result) == exact_front(problem)
    assert "exact: no point is missing" in result.summary() and "at most" not in result.summary()


def test_an_amount_of_work_that_is_asked_for_is_done():
    for limit in ({"iterations": 700}, {"stop": eojax.Stop.after(iterations=700)}):
        result = eojax.solve(tiny_gap(), **limit)
        assert result.exact and (result.iterations, result.status.reason) == (700, "iterations")


@pytest.mark.slow
def test_only_the_defaults_prove_unasked():
    for algorithm in (eojax.GuidedEO(prove=False), "population-eo"):
        assert not eojax.solve(tiny_gap(), algorithm, iterations=1).exact
        assert found_front(tiny_gap(), eojax.solve(tiny_gap(), algorithm, exact=True)) == exact_front(tiny_gap())


@pytest.mark.slow
def test_whole_variables_of_a_function_are_enumerated():
    problem = eojax.define(
        lambda x: (x @ x, (x - 3) @ (x - 3)), eojax.Real(-2, 4, 2, whole=True), {"a": "min", "b": "min"}
    )
    result = eojax.solve(problem)
    assert result.exact and result.objectives[:, 0].tolist() == [0, 1, 2, 5, 8, 13, 18]


@pytest.mark.parametrize("shape", [(3, 7), (8, 80)])
def test_nothing_feasible_is_proven(shape):
    """The loads cannot be even, which no pricing of the capacities shows."""
    agents, jobs = shape
    resource = np.full(shape, 2)
    resource[:, 0] = 4 if jobs % agents == 0 else 2
    result = eojax.solve(GAP(tiny_arrays(0, *shape)[0], resource, np.full(agents, jobs // agents * 2 + 1)), exact=True)
    assert result.exact and result.status.reason == "infeasible" and result.least_violating is not None
    assert "no solution meets every constraint" in result.summary()


def test_a_run_cut_short_says_what_is_proven(true_front, short_turns, tmp_path):
    seen = []
    result = eojax.solve(MEDIUM, exact=True, callback=lambda now: seen.append(now) or now.share_done > 0.3)
    assert not result.exact and 0 < result.proven.sum() < len(result.proven) and 0 < result.gap.hypervolume < 0.05
    assert as_set(result.objectives[result.proven]) <= as_set(true_front)
    assert_bounds(MEDIUM, result.bound, true_front)
    assert seen[-1].left.startswith("loads to prove: ") and seen[0].share_done == 0
    assert f"proven optimal: {result.proven.sum()} of" in result.summary() and "not exact" in result.summary()
    result.save(tmp_path / "front.json")
    fields, loaded = json.loads((tmp_path / "front.json").read_text()), eojax.Result.load(tmp_path / "front.json")
    assert fields["exact"] is False and fields["proven"] == np.flatnonzero(result.proven).tolist()
    assert loaded.summary() == result.summary() and "exact=True" in replay(loaded)
    assert result.plot().axes[0].get_legend_handles_labels()[1] == ["proven bound", "front", "proven optimal"]


@pytest.mark.parametrize("exact", [False, True])
def test_a_timed_run_is_replayed_on_any_cores(exact, short_turns):
    algorithm = eojax.GuidedEO(population=128)
    for seconds in (0.15, 0.4):
        timed = eojax.solve(MEDIUM, algorithm, seconds=seconds, exact=exact)
        again = eojax.solve(MEDIUM, algorithm, iterations=timed.iterations, exact=exact, devices=1)
        assert outcome(again) | {"status": 0} == outcome(timed) | {"status": 0}


def test_ctrl_c_and_checkpoints_keep_the_proofs(true_front, short_turns, tmp_path):
    def interrupt(now):
        if now.share_done > 0.3:
            signal.raise_signal(signal.SIGINT)

    stopped = eojax.solve(MEDIUM, exact=True, checkpoint=tmp_path / "run", callback=interrupt)
    assert stopped.status.reason == "interrupted" and stopped.proven.any() and not stopped.exact
    reopened = eojax.solve(MEDIUM, exact=True, checkpoint=tmp_path / "run", iterations=0)
    assert (reopened.bound == stopped.bound).all()
    resumed = eojax.solve(MEDIUM, exact=True, checkpoint=tmp_path / "run")
    assert outcome(resumed) == outcome(eojax.solve(MEDIUM, exact=True)) and (resumed.objectives == true_front).all()


def test_ctrl_c_within_a_turn_ends_the_run_before_it(monkeypatch):
    plan = assignment.AssignmentProver._plan
    monkeypatch.setattr(assignment.AssignmentProver, "_plan", lambda *given: (plan(*given), signal.raise_signal(2)))
    result = eojax.solve(MEDIUM, exact=True)
    assert (result.status.reason, result.iterations, result.exact) == ("interrupted", PERIOD, False)


def test_a_plain_run_can_be_resumed_as_an_exact_one(true_front, tmp_path):
    eojax.solve(MEDIUM, iterations=100, checkpoint=tmp_path / "run")
    assert (eojax.solve(MEDIUM, exact=True, checkpoint=tmp_path / "run").objectives == true_front).all()


def test_a_run_with_no_prover_leaves_the_proofs_in_its_checkpoint(tmp_path):
    eojax.solve(tiny_gap(), checkpoint=tmp_path / "run")
    assert (
        eojax.solve(tiny_gap(), eojax.GuidedEO(prove=False), iterations=9, checkpoint=tmp_path / "run").iterations == 9
    )
    assert eojax.solve(tiny_gap(), iterations=0, checkpoint=tmp_path / "run").exact


SAMPLED = {
    "assignment": lambda: MEDIUM,
    "regions": lambda: eojax.generate("knapsack", items=150, seed=1),
    "enumeration": lambda: eojax.generate("mqap", facilities=10, seed=1),
}


@pytest.mark.slow
@pytest.mark.parametrize("method", SAMPLED)
@pytest.mark.filterwarnings("ignore::eojax.RestartWarning")  # the samples' members are not padded
def test_a_proof_that_an_earlier_version_saved_goes_on(method, tmp_path):
    sample = ROOT / "tests" / "samples" / f"checkpoint-{method}-proof-2.gz"
    (path := tmp_path / "run").write_bytes(gzip.decompress(sample.read_bytes()))
    problem, seen = SAMPLED[method](), []
    opened = eojax.solve(problem, exact=True, iterations=0, checkpoint=path)
    resumed = eojax.solve(problem, exact=True, checkpoint=path, callback=lambda now: seen.append(now.share_done))
    assert not opened.exact and seen[0] > 0.3 and resumed.exact
    assert (resumed.objectives == eojax.solve(problem, exact=True).objectives).all()


def test_a_thinned_front_is_proven_but_not_exact(true_front):
    result = eojax.solve(MEDIUM, exact=True, archive_size=9)
    assert len(result.objectives) == 9 and result.proven.all() and not result.exact
    assert as_set(result.bound) == as_set(true_front) and "the archive size leaves points out" in result.summary()


def test_a_small_black_box_is_called_on_every_solution():
    problem = eojax.define(
        lambda bits: (bits.sum(), bits @ [5, 1, 4, 2]), eojax.Binary(4), {"a": "min", "b": "max"}, black_box=True
    )
    result = eojax.solve(problem, exact=True)
    assert result.exact and result.evaluations == 16 and result.objectives[:, 1].tolist() == [0, 5, 9, 11, 12]
    assert eojax.solve(problem, evaluations=16).exact
    assert not eojax.solve(black_box(), exact=True, evaluations=50).exact


class Dearer(GAP):
    def evaluate(self, solution):
        scores, violation = super().evaluate(solution)
        return scores + jnp.array([1, 0]) * solution[0], violation


class Measured(GAP):
    def measure(self, solutions):
        objectives, violation = super().measure(solutions)
        return objectives, violation + solutions[:, 0]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: eojax.load("zdt-demo"), "it has real variables"),
        (lambda: eojax.load("mqap-demo"), r"it has \d\.?\d?e\+\d+ solutions"),
        (lambda: eojax.load("space-demo"), "solutions, and each would have to be tried"),
        (lambda: eojax.define(sum, eojax.Binary(30), {"a": "min"}, black_box=True), r"1.1e\+09 solutions"),
        (
            lambda: GAP(MEDIUM.cost / 7, MEDIUM.resource, MEDIUM.capacity),
            "cost have too many digits.*multiples of 1e-1",
        ),
        (lambda: Dearer(MEDIUM.cost, MEDIUM.resource, MEDIUM.capacity), "evaluated, but inherits `measure`"),
        (lambda: Measured(MEDIUM.cost, MEDIUM.resource, MEDIUM.capacity), "the family's proof does not apply; it has"),
    ],
)
def test_an_impossible_proof_is_refused_before_the_search(make, cause, monkeypatch):
    monkeypatch.delattr(eojax.runtime.solver, "engine_for")
    with pytest.raises(InputError, match=f"no proof is possible.*{cause}"):
        eojax.solve(make(), exact=True)


def test_a_subclass_with_another_meaning_inherits_no_proof():
    assert eojax.solve(Dearer(MEDIUM.cost, MEDIUM.resource, MEDIUM.capacity), iterations=3 * PERIOD).bound is None


@pytest.mark.slow
def test_rounded_data_are_never_called_exact():
    result = eojax.solve(GAP(MEDIUM.cost / 7, MEDIUM.resource, MEDIUM.capacity), iterations=16 * PERIOD)
    assert not result.exact and not result.proven.any() and 0 < result.gap.hypervolume < 1e-3


def test_the_command_proves_and_its_replay_repeats_it(run, true_front):
    eojax.generate("gap", **GENERATED, out="plan.txt")
    status, out, _ = run("solve plan.txt --exact --out front.json")
    result = eojax.Result.load("front.json")
    assert status == 0 and "exact: no point is missing" in out and (result.objectives == true_front).all()
    assert run(" ".join(shlex.split(replay(result))[1:]) + " --out again.json")[0] == 0
    assert outcome(eojax.Result.load("again.json")) == outcome(result)
    status, _, err = run("solve zdt-demo --exact")
    assert status == 2 and "no proof is possible for zdt-demo" in err


@pytest.mark.parametrize(
    ("bound", "proven"),
    [
        ([[0, 1e15], [1, 1], [1e15, 0]], [True, True, True]),
        ([[0, 1e15], [1, 1], [1e15 - 1, 0]], [True, True, False]),
        ([[0, 1e15], [1, 1], [1e15 - 1, 0.5], [1e15, 0]], [True, True, True]),
        ([[0, 1e15], [1, 1], [1, 0.5], [1e15, 0]], [True, False, True]),
    ],
)
def test_a_gap_too_small_for_a_hypervolume_is_still_a_gap(bound, proven):
    points = [[0, 1e15], [1, 1], [1e15, 0]]
    result = dataclasses.replace(front_of(points), bound=np.array(bound))
    assert result.proven.tolist() == proven and result.exact == result.gap.optimal == (bound == points)
    assert ("exact" in result.summary()) == result.exact and "0.00%" not in result.summary()


def test_one_point_is_not_judged_by_hypervolume():
    result = dataclasses.replace(front_of([[100, 200]]), bound=np.array([[99.0, 199]]))
    assert "hypervolume" not in result.summary() and "at most 1.02% from optimal" in result.summary()


def test_a_long_bound_in_many_objectives_is_coarsened_validly():
    points = np.random.default_rng(0).dirichlet(np.ones(6), 3000)
    result = dataclasses.replace(front_of(points[:50]), bound=points)
    coarse = eojax.proof.optimality._coarser(points, 600)
    assert len(coarse) <= 600 and (coarse[None] <= points[:, None]).all(axis=2).any(axis=1).all()
    assert 0 < result.gap.hypervolume < 1 and result.proven.all()
