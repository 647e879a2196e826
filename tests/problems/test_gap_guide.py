import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import linprog
from support import random_words

import eojax
from eojax.algorithms.guided.weighted_guide import RANDOM_EVERY
from eojax.kernels.points import empty_front
from eojax.problems import GAP

AGENTS, JOBS, MEMBERS = 5, 40, 201
build = jax.jit(lambda problem: problem.guide())


def instance(kind, forbid=False):
    made = eojax.generate("gap", type=kind, agents=AGENTS, jobs=JOBS, seed=4)
    mask = (np.random.default_rng(0).random(made.cost.shape) < 0.3) & forbid
    mask[np.arange(JOBS) % AGENTS, np.arange(JOBS)] = False
    return GAP(made.cost, made.resource, made.capacity, forbidden=mask)


@jax.jit
def stepped(guide, members, jobs, accept, bits):
    change, loss = guide.propose(members, jobs, bits)
    return guide.apply(members, change, accept & jnp.isfinite(loss)), loss


def penalised(tables, member, solution):
    jobs = np.arange(JOBS)
    if not tables.allowed[solution, jobs].all():
        return np.inf
    loads = np.bincount(solution, tables.resource[solution, jobs], AGENTS)
    return tables.cost[solution, jobs].sum() + member.penalty @ np.maximum(loads - member.limits, 0)


def best_neighbour(tables, member, job, partners):
    """By full evaluations: every move, and a swap and a chain with each partner."""

    def changed(*pairs):
        solution = member.solution.copy()
        for which, agent in pairs:
            solution[which] = agent
        return penalised(tables, member, solution)

    home = member.solution[job]
    moves = {agent: changed((job, agent)) for agent in range(AGENTS) if agent != home}
    target, values = min(moves, key=moves.get), list(moves.values())
    for partner in partners:
        if (away := member.solution[partner]) != home:
            values += [changed((job, agent), (partner, home)) for agent in (away, target)]
    return min(values)


@pytest.mark.parametrize("forbid", [False, True])
def test_deltas_equal_full_evaluations_and_the_best_change_is_found(forbid):
    problem, random = instance("C", forbid), np.random.default_rng(1)
    guide = build(problem)
    members = jax.jit(type(guide).launch)(guide, empty_front(problem), random_words(MEMBERS))
    partners = np.asarray(guide.partners)
    for _ in range(4):
        jobs, accept = random.integers(JOBS, size=MEMBERS), random.random(MEMBERS) < 0.8
        bits = random.integers(RANDOM_EVERY * AGENTS, size=MEMBERS, dtype=np.uint32)
        after, loss = jax.device_get(stepped(guide, members, jobs, accept, bits))
        members = jax.device_get(members)
        for row in range(MEMBERS):
            member = jax.tree.map(lambda array, row=row: array[row], members)
            before = penalised(problem.tables, member, member.solution)
            best = best_neighbour(problem.tables, member, jobs[row], partners[member.rung, member.solution[jobs[row]]])
            if bits[row] < AGENTS:  # a random move, to that agent
                moved = np.where(np.arange(JOBS) == jobs[row], bits[row], member.solution)
                best = np.inf if (moved == member.solution).all() else penalised(problem.tables, member, moved)
            assert before + loss[row] * member.loss_scale == pytest.approx(best, rel=1e-4)
            if accept[row] and np.isfinite(best):
                assert penalised(problem.tables, member, after.solution[row]) == pytest.approx(best, rel=1e-4)
            else:
                np.testing.assert_array_equal(after.solution[row], member.solution)
        members = after
        points, full = guide.points(members), jax.vmap(problem.evaluate)(members.solution)
        np.testing.assert_array_equal(points.scores, full[0])
        np.testing.assert_array_equal(points.violation, full[1])
        priced = problem.tables.cost + np.asarray(guide.prices)[members.rung][:, :, None] * problem.tables.resource
        priced = np.where(problem.tables.allowed, priced, np.inf)
        regret = np.take_along_axis(priced, members.solution[:, None].astype(int), 1)[:, 0] - priced.min(axis=1)
        np.testing.assert_allclose(members.regret, regret, atol=1e-5 * priced.min(axis=1).max())


def test_penalties_rise_where_overloaded_and_all_fall_when_everything_fits():
    problem = instance("C")
    guide = build(problem)
    members = guide.launch(empty_front(problem), random_words(2))
    loads = members.limits + jnp.array([[0, 1, -1, 0, 3], [0, 0, -2, 0, 0]])
    adapted = guide.adapt(members._replace(loads=loads), 0.5, 0.25)
    np.testing.assert_allclose(adapted.penalty / members.penalty, [[1, 1.5, 1, 1, 1.5], [0.75] * 5], rtol=1e-6)


@pytest.mark.parametrize("kind", "BCDE")
def test_the_bound_is_just_below_the_linear_relaxation(kind):
    problem = instance(kind)
    bound = problem.bound(build(problem))
    loads = np.kron(np.eye(AGENTS), np.ones(JOBS)) * problem.resource.ravel()
    once = np.tile(np.eye(JOBS), AGENTS)
    assert len(bound) > 10
    for cost, cap in bound[3 :: len(bound) // 8]:
        relaxed = linprog(problem.cost.ravel(), loads, np.minimum(problem.capacity, cap), once, np.ones(JOBS)).fun
        assert relaxed * 0.99 <= cost <= np.ceil(relaxed)
