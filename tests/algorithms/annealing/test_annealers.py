"""The schedules, acceptance and stop rules of the annealing populations, and alpha on every algorithm."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import TINY, found_front, plain_front

import eojax
from eojax import PBAA, HybridAnnealing, InputError
from eojax.algorithms import ALGORITHMS


def schedules(algorithm, improved):
    """The schedule after each iteration, for (iterations, P) marks of new bests."""

    def step(schedule, marks):
        return (algorithm.next_schedule(TINY["mqap"](), schedule, marks),) * 2

    return jax.lax.scan(step, algorithm.first_schedule(), jnp.asarray(improved, bool))[1]


def test_pbaa_climbs_cools_freezes_and_reheats():
    seen = schedules(PBAA(population=1, cooling=0.2, interval=2, reheat=5), np.arange(16)[:, None] < 4)
    np.testing.assert_allclose(seen.chance, [0, 1, 1, 0.2, 0.2, 0.04, 0.04, 0, 0, 0, 0, 0, 1, 1, 0.2, 0.2], 1e-6)
    assert np.flatnonzero(seen.mutating).tolist() == [5, 8, 11, 14]


def test_one_stuck_member_reheats_them_all_and_the_stop_rules_differ():
    settings = {"population": 2, "climb": 3, "temperature": 0.3, "decrement": 0.1, "interval": 2, "reheat": 4}
    single, multiple = (HybridAnnealing(**settings, patience=9, stop=stop) for stop in ("single", "multiple"))
    seen = schedules(single, np.arange(20)[:, None] < np.array([[0, 14]]).repeat(20, axis=0))
    np.testing.assert_allclose(
        seen.temperature[:15], [0, 0, 0.3, 0.3, 0.2, 0.2, 0.1, 0.1, 0, 0, 0, 0, 0.3, 0.3, 0.2], 1e-5
    )
    states = [jax.tree.map(lambda part, at=at: part[at], seen) for at in range(20)]
    assert [sum(bool(rule.running(state)) for state in states) for rule in (single, multiple)] == [11, 20]


@pytest.mark.parametrize(
    ("settings", "better", "losses"),
    [({}, [True, True, False], [-37, -37, 10]), ({"fitness": "dominance"}, [True, False, False], [0, 3, 20])],
)
def test_fitness_on_the_papers_example(settings, better, losses):
    problem, algorithm = TINY["mqap"](), HybridAnnealing(**settings)
    old, new = jnp.array([[45, 90]] * 3), jnp.array([[43, 55], [5, 93], [35, 110]])
    hot, cold = (algorithm.first_schedule()._replace(temperature=jnp.float32(level)) for level in (100, 0))
    assert algorithm.better(problem, new, old).tolist() == better
    np.testing.assert_allclose(algorithm.chance(problem, hot, old, new), np.exp(-np.array(losses) / 100), 1e-5)
    assert not algorithm.chance(problem, cold, old, new).any()


def test_members_only_climb_at_first_and_share_what_they_learn():
    problem, algorithm = TINY["mqap"](), HybridAnnealing(population=4, climb=100, list_length=3, tries=64)

    def step(state, _):
        after, info = algorithm.step(problem, state)
        return after, (after.members.current.tally.scores.sum(axis=1), info.report, after.shared)

    sums, report, shared = jax.jit(lambda key: jax.lax.scan(step, algorithm.init(problem, key), length=200)[1])(
        jax.random.key(0)
    )
    rises = np.diff(sums, axis=0)
    assert (rises[:100] <= 0).all() and (rises[100:] > 0).any()
    for marks, ring in ((report.tabu, shared.tabu), (report.attractive, shared.attractive)):
        latest = np.stack(report.change, axis=2)[np.asarray(marks)][-3:]
        assert sorted(latest.tolist()) == sorted(np.stack(ring.changes, axis=2)[-1].tolist())


@pytest.mark.slow
def test_the_stop_rule_ends_the_run_at_its_own_iteration():
    single, multiple = (
        eojax.solve(TINY["space"](), HybridAnnealing(stop=stop, patience=300), iterations=10**6)
        for stop in ("single", "multiple")
    )
    assert single.status.reason == multiple.status.reason == "stalled"
    assert 3600 <= single.evaluations < multiple.evaluations <= 10 * multiple.iterations < 10**5


def test_alpha_needs_dominance_fitness():
    with pytest.raises(InputError, match="fitness=dominance"):
        HybridAnnealing(alpha=0.5, fitness="aggregate")


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, algorithm in ALGORITHMS.items() if "alpha" in algorithm.rules()])
def test_alpha_steers_every_algorithm_that_compares(name):
    problem = eojax.generate("mqap", facilities=8)
    settings = {"population": 12} | ({"fitness": "dominance"} if name == "hybrid-annealing" else {})
    settings |= {"local_search": False} if name in ("population-eo", "ga") else {}

    @jax.jit
    def ends(algorithm):
        start = algorithm.init(problem, jax.random.key(0))
        end = jax.lax.fori_loop(0, 40, lambda _, state: algorithm.step(problem, state)[0], start)
        return algorithm.harvest(problem, end).solutions

    faint, relaxed = (ends(ALGORITHMS[name](alpha=alpha, **settings)) for alpha in (1e-9, 0.9))
    assert (faint != relaxed).any()


def test_the_front_stays_pareto_and_a_matrix_survives_the_result_file(tmp_path):
    problem, algorithm = TINY["space"](), eojax.PAES(alpha=[[0, 1], [1, 0]])
    result = eojax.solve(problem, algorithm, iterations=2000)
    result.save(tmp_path / "front.json")
    front = found_front(problem, result)
    assert len(front) > 1 and front == plain_front(front)
    assert eojax.PAES(**eojax.Result.load(tmp_path / "front.json").settings) == algorithm
