import numpy as np
import pytest

from eojax.results.record import Status
from eojax.results.result import Result


def result(front, bound, senses=("min", "min")):
    return Result(
        objectives=np.array(front, float),
        solutions=np.zeros((len(front), 1), int),
        bound=np.array(bound, float),
        objective_names=("first", "second"),
        senses=senses,
        status=Status("seconds", feasible=True),
        iterations=1,
        evaluations=1,
        seconds=1,
    )


def test_a_worked_example():
    found = result([(110, 20), (200, 10)], [(100, 20), (150, 10)])
    assert found.gap.reference == pytest.approx((210, 21))
    assert found.gap.hypervolume == pytest.approx(1 - (100 * 1 + 10 * 10) / (110 * 1 + 60 * 10))
    assert found.gap.extremes == pytest.approx((0.1, 0)) and not found.gap.optimal
    for words in ("none can be below 100", "at most 10.00% from", "10 is optimal", "at most 71.84% from"):
        assert words in found.summary()


def test_a_maximised_objective_mirrors_it():
    found = result([(-200, 10), (-110, 20)], [(-150, 10), (-100, 20)], ("max", "min"))
    assert found.gap.hypervolume == pytest.approx(51 / 71) and found.gap.best_possible == (-100, 10)
    assert "none can be above -100" in found.summary()


def test_a_front_on_its_bound_is_optimal_and_a_bound_of_zero_gives_no_percentage():
    assert "proven optimal" in result([(0, 0)], [(0, 0)]).summary()
    assert "none can be below 0\n" in result([(1, 0)], [(0, 0)]).summary()
