"""The model that probing finds has the function's own solutions and scores. Any other function is left alone."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from support import SEARCH_ALONE, found_front, minimised, plain_front, tiers

import eojax
from eojax import Assignment, Binary, Integer, Parts, Permutation, Real, Subset, at_least, at_most, equal
from eojax.custom.additive import modelled as modelling
from eojax.encodings.numbering import every_solution

JOBS, TEAMS = np.arange(6), Assignment(6, 3)
BOTH = {"first": "min", "second": "max"}


@pytest.fixture(autouse=True)
def tiny_problems_are_probed(monkeypatch):
    monkeypatch.setattr(modelling, "_FEW_SOLUTIONS", 0)


def tables(seed):
    random = np.random.default_rng(seed)
    barred = (random.random((6, 6)) < 0.5) & ~np.eye(6, dtype=bool)
    cents = random.integers(1, 999, (6, 6)) / 100
    data = {"a": random.integers(1, 30, (6, 6)), "b": random.integers(1, 30, (6, 6)), "cents": cents}
    return data | {"noise": random.random((6, 6)), "barred": barred}


def total(table, x):
    return table[JOBS, x].sum()


def loads(x, table):
    return jnp.zeros(3, table.dtype).at[x].add(table[JOBS, x])


def sums(x, d):
    return total(d["a"], x), total(d["b"], x)


def products(x, d):
    return d["a"][0] @ x, d["b"][0] @ x


ADDITIVE = {
    "capacities": (TEAMS, lambda x, d: (sums(x, d), loads(x, d["cents"]) - 12.5)),
    "peak": (TEAMS, lambda x, d: ((loads(x, d["a"]).max(), total(d["b"], x)), {})),
    "spread": (TEAMS, lambda x, d: ((jnp.ptp(loads(x, d["noise"])), loads(x, d["cents"]).min()), {})),
    "fine hinges": (
        TEAMS,
        lambda x, d: ((0.3 * jnp.maximum(loads(x, d["noise"]).max() - 1.1, 0) + total(d["noise"].T, x), x[0]), {}),
    ),
    "summed hinges": (TEAMS, lambda x, d: (sums(x, d), jnp.maximum(loads(x, d["a"]) - 40, 0).sum())),
    "priced hinges": (TEAMS, lambda x, d: ((jax.nn.relu(loads(x, d["cents"]) - 7.0).sum(), total(d["b"], x)), {})),
    "absolute": (TEAMS, lambda x, d: (sums(x, d), [abs((x == 0).sum() - 2), abs(loads(x, d["a"])[1] - 30) / 7 - 2])),
    "pairs": (TEAMS, lambda x, d: (sums(x, d), [5 * (x[0] != x[1]), x[2] == x[3], x[4] >= x[5]])),
    "priced pairs": (TEAMS, lambda x, d: ((total(d["a"], x) + 9 * (x[:3] == x[3:]).sum(), (x[1:] == x[0]).sum()), {})),
    "logic": (TEAMS, lambda x, d: (sums(x, d), [(x[0] == 1) & (x[1] == 2), ~((x[2] == 0) | (x[3] == 0))])),
    "rents": (
        TEAMS,
        lambda x, d: ((total(d["a"], x) + 40 * (loads(x, d["b"]) > 0).sum(), total(d["b"], x)), loads(x, d["b"]) - 70),
    ),
    "teams used": (TEAMS, lambda x, d: (((x[:, None] == np.arange(3)[None]).any(0).sum(), total(d["b"], x)), {})),
    "bonus": (TEAMS, lambda x, d: ((total(d["a"], x), (loads(x, d["cents"]) >= 8).sum()), {"n": equal(x.sum(), 5)})),
    "infinite": (Permutation(6), lambda x, d: ((total(jnp.where(d["barred"], np.inf, d["cents"]), x), x[0]), {})),
    "prohibitive": (Permutation(6), lambda x, d: ((total(jnp.where(d["barred"], 1e9, d["cents"]), x), x[0]), {})),
    "no limit": (TEAMS, lambda x, d: (sums(x, d), {"n": at_most(loads(x, d["cents"]), np.array([np.inf, 9, 9]))})),
    "cover": (Binary(6), lambda x, d: ((d["a"][0] @ x, jnp.minimum(d["barred"] @ x, 1).sum()), x[0] * x[1])),
    "marks": (Subset(6, at_least=2, at_most=4), lambda x, d: (products(x, d), x[0] & x[1])),
    "indices": (Subset(6, 3), lambda x, d: ((d["a"][0, x].sum(), d["noise"][0, x].mean()), {})),
    "counts": (Integer(-1, [1, 2, 3, -1, 1, 0]), lambda x, d: (products(x, d), {"n": at_least(x.sum() / 3, 1)})),
    "curved counts": (Integer(0, [1, 2, 3, 1, 1, 2]), lambda x, d: ((d["a"][0] @ x**2, jnp.sqrt(x).sum()), {})),
    "whole reals": (Real(0, 2, 6, whole=True), lambda x, d: (products(x, d), abs(x.sum() - 5))),
    "parts": (
        Parts(team=Assignment(3, 3), open=Binary(3)),
        lambda x, d: (
            (d["a"][0, :3] @ x["open"], d["b"][JOBS[:3], x["team"]].sum()),
            {"open": at_most(jnp.bincount(x["team"], length=3), 2 * x["open"])},
        ),
    ),
}
OTHERS = {
    "tour": (Permutation(6), lambda x, d: ((d["a"][x, jnp.roll(x, 1)].sum(), x[0]), {})),
    "squared loads": (TEAMS, lambda x, d: (((loads(x, d["a"]) ** 2).sum(), x[0]), {})),
    "squared hinge": (TEAMS, lambda x, d: (((jnp.maximum(loads(x, d["a"]) - 150, 0) ** 2).sum(), x[0]), {})),
    "one rare clash": (Assignment(6, 6), lambda x, d: (sums(x, d), jnp.zeros((6, 6)).at[2, 4].set(1)[x[0], x[1]])),
    "a peak that is wanted": (TEAMS, lambda x, d: ((total(d["a"], x), loads(x, d["b"]).max()), {})),
    "missing means none": (
        TEAMS,
        lambda x, d: ((jnp.nansum(jnp.where(d["barred"], np.nan, d["cents"])[JOBS, x]), x[0]), {}),
    ),
    "a cut": (TEAMS, lambda x, d: (((d["a"] * (x[:, None] != x[None])).sum(), x[0]), {})),
    "a small interaction": (Binary(6), lambda x, d: ((1e6 * d["a"][0] @ x + jnp.sin(x.sum()), x[0]), {})),
}


def defined(case, seed=0):
    encoding, function = case
    return eojax.define(function, encoding, BOTH, data=tables(seed), constrained=True)


def feasible_points(problem):
    solutions = np.array([*every_solution(problem.encoding)])
    objectives, violation = problem.measure(solutions)
    allowed = (violation <= 0) & np.isfinite(objectives).all(axis=1)
    return solutions, minimised(problem, objectives), allowed


@pytest.mark.parametrize("name", tiers(ADDITIVE, slow=[*ADDITIVE][2:]))
def test_the_model_agrees_with_the_function_on_every_solution(name, monkeypatch):
    models, reduce = [], modelling.reduced
    monkeypatch.setattr(modelling, "reduced", lambda counted: (models.append(counted), reduce(counted))[1])
    for seed in range(2):
        problem = defined(ADDITIVE[name], seed)
        run, (solutions, points, allowed) = problem.for_run(guided=True), feasible_points(problem)
        assert isinstance(run, modelling.Modelled) and allowed.any()
        model = models[-1]
        with jax.enable_x64(True):
            values = np.asarray(jax.jit(jax.vmap(run.values))(solutions.astype(problem.encoding.dtype)))
            counted = np.asarray(run.scales.counted(points[allowed]))
        features = run.segments[-1].features.stop
        values = np.column_stack([values[:, :features], np.clip(values, model.low, model.high)[:, features:]])
        rows, slack = values @ model.matrix.T, abs(model.matrix) @ (model.high > 10**5)
        holds = ((model.row_low - slack <= rows) & (rows <= model.row_high + slack)).all(axis=1)
        holds &= (values <= model.high).all(axis=1)
        assert (holds == allowed).all()
        np.testing.assert_allclose(values[allowed] @ model.costs.T, counted, rtol=1e-5, atol=1e-5 * abs(counted).max())
        # No other values of the atoms can make a solution look better than it is.
        for costs, column in zip(model.costs, counted.T, strict=True):
            rules = [LinearConstraint(model.matrix, model.row_low, model.row_high)] * bool(len(model.row_low))
            bounds, options = Bounds(model.low, model.high), {"mip_rel_gap": 0}
            best = milp(costs, constraints=rules, bounds=bounds, integrality=~model.real, options=options)
            assert best.fun == pytest.approx(column.min(), abs=1e-5 * abs(column).max())


@pytest.mark.parametrize("name", tiers(OTHERS, slow=[*OTHERS][1:]))
def test_any_other_function_gets_no_model(name):
    assert not isinstance(defined(OTHERS[name]).for_run(guided=True), modelling.Modelled)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rents", "infinite", "indices"])
def test_the_steered_search_finds_the_enumerated_front(name):
    problem = defined(ADDITIVE[name])
    _, points, allowed = feasible_points(problem)
    result = eojax.solve(problem, SEARCH_ALONE, iterations=40_000)
    assert result.neighbours == 0 and result.bound is None and not result.exact
    np.testing.assert_allclose(found_front(problem, result), plain_front(points[allowed].tolist()))


def test_other_data_give_tables_of_the_same_shapes_and_probing_can_be_turned_off():
    runs = [defined(ADDITIVE["capacities"], seed).for_run(guided=True) for seed in range(3)]
    assert len({str(jax.tree.map(lambda array: (array.shape, array.dtype), jax.tree.leaves(run))) for run in runs}) == 1
    unprobed = eojax.define(sums, TEAMS, BOTH, data=tables(0), probe=False)
    assert not isinstance(unprobed.for_run(guided=True), modelling.Modelled)


@pytest.mark.slow
@pytest.mark.parametrize("switches", [True, False])
def test_long_ranges_keep_one_variable_each(switches):
    def evaluate(plan, data):
        made, used = plan["made"], plan["open"] if switches else plan["made"] > 0
        rules = {"demand": at_least(made.sum(), 70_000), "open": at_most(made, 100_000 * used)}
        return made @ data["each"] + used @ data["fixed"], rules

    data = {"each": [1, 1.1, 1.2, 1.3], "fixed": [90_000, 50_000, 30_000, 100]}
    encoding = Parts(made=Integer(0, 100_000, 4), open=Binary(4))
    problem = eojax.define(evaluate, encoding, {"cost": "min"}, data=data, constrained=True)
    assert len(problem.for_run(guided=True).reduced.low) <= 12
    np.testing.assert_allclose(eojax.solve(problem, iterations=20_000).objectives, [[91_100]])


@pytest.mark.slow
def test_a_checkpoint_that_frugal_eo_wrote_for_the_default_goes_on(tmp_path):
    encoding, function = ADDITIVE["whole reals"]
    for probe, iterations in ((False, 5), (True, 10)):
        problem = eojax.define(function, encoding, BOTH, data=tables(0), constrained=True, probe=probe)
        result = eojax.solve(problem, SEARCH_ALONE, iterations=iterations, checkpoint=tmp_path / "run")
        assert (result.algorithm, result.iterations) == ("frugal-eo", iterations)
