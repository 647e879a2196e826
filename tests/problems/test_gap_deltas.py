import jax
import numpy as np
import pytest
from support import PlainEO

import eojax
from eojax.problems import GAP


@pytest.mark.parametrize("agents", [1, 2, 3, 6])
def test_every_move_and_swap_equals_a_full_evaluation(agents):
    made = eojax.generate("gap", type="D", agents=agents, jobs=9, seed=agents)
    forbidden = [(2, 0), (5, 1)] * (agents > 1)
    problem = GAP(made.cost, made.resource // 20, made.capacity // 16, forbidden=forbidden)
    solutions, every = np.random.default_rng(0).integers(agents, size=(33, 9)).astype(np.int8), np.arange(9)

    @jax.jit
    def outcomes(problem, solution, shuffled):
        tally = problem.tally(solution)
        return [
            (problem.move_outcomes(solution, tally, jobs), problem.swap_outcomes(solution, tally, jobs, every))
            for jobs in (every, shuffled)
        ]

    plain = PlainEO(problem)
    for solution in solutions:
        for (moves, swaps), jobs in zip(
            jax.device_get(outcomes(problem, solution, every[::-1])), (every, every[::-1]), strict=True
        ):
            for column, job in enumerate(jobs):
                for agent in range(agents):
                    found = tuple(moves[0][:, agent, column]), moves[1][agent, column]
                    assert found == plain.evaluate(plain.moved(solution, job, agent))
                for other in every:
                    found = tuple(swaps[0][:, column, other]), swaps[1][column, other]
                    assert found == plain.evaluate(plain.swapped(solution, job, other))
