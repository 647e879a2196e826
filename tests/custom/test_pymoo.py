import numpy as np
import pytest

import eojax

pytest.importorskip("pymoo", reason="the adapter's tests need the bench extra")
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem
from pymoo.problems import get_problem


class Sums(ElementwiseProblem):
    def _evaluate(self, x, out, *_, **__):
        assert x.dtype == self.vtype
        out["F"], out["H"] = (
            [x.sum(), -x @ np.arange(len(x)) if x.dtype != bool else -(x * np.arange(len(x))).sum()],
            int(x[0]) - 1,
        )


class Mixed(ElementwiseProblem):
    def _evaluate(self, x, out, *_, **__):
        out["F"] = [len(x["metal"]) + x["bolts"] + x["painted"] + x["gap"], -x["bolts"]]


@pytest.mark.slow
def test_a_constrained_real_problem_keeps_pymoos_values():
    theirs = get_problem("bnh")
    result = eojax.solve(eojax.from_pymoo(theirs), evaluations=400)
    objectives, violations = theirs.evaluate(result.solutions)
    assert len(objectives) > 50 and (violations <= 0).all()
    np.testing.assert_allclose(result.objectives, objectives)


@pytest.mark.parametrize(
    ("options", "front"),
    [
        ({"vtype": bool}, [[1, 0], [2, -2], [3, -3]]),
        ({"vtype": int, "xl": -1, "xu": 1}, [[-1, 3], [0, 1], [1, -1], [2, -2], [3, -3]]),
    ],
)
@pytest.mark.slow
def test_binary_and_integer_problems_are_solved_exactly(options, front):
    result = eojax.solve(eojax.from_pymoo(Sums(n_var=3, n_obj=2, n_eq_constr=1, **options)), evaluations=100)
    assert result.objectives.tolist() == front and result.solutions.dtype == np.int64


def test_mixed_variables_and_bad_problems():
    kinds = {"metal": variable.Choice(options=["steel", "tin"]), "bolts": variable.Integer(bounds=(2, 4))}
    problem = Mixed(vars=kinds | {"painted": variable.Binary(), "gap": variable.Real(bounds=(0.5, 1))}, n_obj=2)
    assert eojax.from_pymoo(problem).measure(np.array([[1, 3, 1, 0.75]]))[0].tolist() == [[7.75, -3]]
    for arguments, message in [
        ((Sums,), "needs a pymoo Problem"),
        ((Sums(n_var=3),), "has no bounds"),
        ((Sums(n_var=3), eojax.Permutation(4)), "n_var is 3"),
    ]:
        with pytest.raises(eojax.InputError, match=message):
            eojax.from_pymoo(*arguments)


@pytest.mark.parametrize("function", [1, 2, 3, 4, 6])
def test_the_zdt_functions_equal_pymoos(function):
    ours, theirs = eojax.problems.ZDT(function), get_problem(f"zdt{function}")
    np.testing.assert_array_equal(ours.encoding.ranges()[:2], theirs.bounds())
    solutions = np.random.default_rng(0).uniform(*theirs.bounds(), (50, theirs.n_var))
    np.testing.assert_allclose(ours.measure(solutions)[0], theirs.evaluate(solutions), rtol=1e-10)
