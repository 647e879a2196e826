import jax.numpy as jnp
import numpy as np
import pytest
from support import TINY, Colouring

import eojax
from eojax import InputError, Objective


class Picks(eojax.Problem):
    array_fields = ("table",)
    encoding = eojax.Assignment(8, 3)
    objectives = (Objective("cost", "min"), Objective("gain", "max"))

    def __init__(self):
        self.table, self.unlisted = np.random.default_rng(0).random((8, 3, 2), np.float32), np.ones(2)

    def evaluate(self, solution):
        return self.outcome(self.tally(solution))

    def tally(self, solution):
        return self.table[jnp.arange(8), solution].sum(axis=0), (solution == 0).sum()

    def outcome(self, tally):
        return tally[0], tally[1] - 2

    def tally_after_move(self, solution, tally, component, value):
        old = solution[component]
        return tally[0] + self.table[component, value] - self.table[component, old], tally[1] + (value == 0) - (
            old == 0
        )

    def value_scores(self):
        return self.table


def broken(**members):
    return type("Broken", (Picks,), members)()


@pytest.mark.parametrize("make", [Picks, Colouring, *(pytest.param(m, marks=pytest.mark.slow) for m in TINY.values())])
def test_sound_problems_pass(make):
    assert eojax.check(make()) is None


def forgetful(self, solution, tally, component, value):
    return Picks.tally_after_move(self, solution, tally, component, value)[0], tally[1]


def off_when_idle(self, solution, tally, first, second):
    solution, (scores, zeros) = Picks.after_swap(self, solution, tally, first, second)
    return solution, (scores + (first == second) * jnp.array([0, 0.01]), zeros)


def transposed(self, solution, tally, first, second):
    return Picks.swap_outcomes(self, solution, tally, second, first)


def shifted(self, solution, tally, components):
    return Picks.move_outcomes(self, solution, tally, (components + 1) % 8)


def narrow(self, solution):
    return self.table[jnp.arange(8), solution].sum(axis=0) + solution[0] * 100, (solution == 0).sum()


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (
            {"tally_after_move": forgetful},
            r"tally_after_move: when component \d takes the value \d in \[.*the violation is",
        ),
        ({"after_swap": off_when_idle}, r"after_swap: when components (\d) and \1 swap .* the score of gain is"),
        ({"swap_outcomes": transposed}, "swap_outcomes: it gives scores and violations of shapes"),
        ({"move_outcomes": shifted}, "move_outcomes: when component .* the score of cost"),
        ({"value_scores": lambda self: -self.table}, "component_scores: column 0 .* lower must mean better"),
        ({"component_scores": lambda *_: jnp.zeros(8)}, r"component_scores: it gives shape \(8,\), not \(8, c\)"),
        ({"violation_shares": lambda *_: -jnp.ones(8)}, "violation_shares: .* has the share -1"),
        ({"evaluate": lambda self, x: (self.tally(x)[0] * 2, self.tally(x)[1] - 2)}, "tally and outcome: for"),
        ({"tally": narrow}, "evaluate: .* for int8, .* widen them"),
        ({"measure": lambda self, x: (-Picks.measure(self, x)[0], Picks.measure(self, x)[1])}, "measure: for"),
        ({"value_scores": lambda self: self.unlisted}, "component_scores: reads self.unlisted"),
    ],
)
def test_each_kind_of_fault_is_named(members, message):
    with pytest.raises(InputError, match=message):
        eojax.check(broken(**members))


@pytest.mark.parametrize("use", [eojax.check, eojax.solve])
@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"array_fields": ()}, r"reads self.table, .* name it in array_fields"),
        ({"array_fields": ("tabel",)}, "has no attribute 'tabel'"),
        ({"objectives": {"cost": "min"}}, "objectives must be a tuple"),
        ({"evaluate": lambda self, x: x[:2]}, "must return an array of 2 scores and one violation"),
        ({"evaluate": lambda self, x: (x[:2], 0)[: int(x[0])]}, "JAX cannot trace"),
    ],
)
def test_a_class_with_the_wrong_outline_is_refused(members, message, use):
    with pytest.raises(InputError, match=message):
        use(broken(**members))
