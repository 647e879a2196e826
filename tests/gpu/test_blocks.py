"""An accelerator's fixed blocks of steps, run on the CPU."""

import jax
import numpy as np
import pytest
from jax.extend.core import subjaxprs
from loop_search import InLockstep
from support import SEARCH_ALONE, outcome, shop_arrays, tiny_gap, tour_costs, usual

import eojax
from eojax.problems import FlowShop, Linear, Tour
from eojax.runtime.engines import programs
from eojax.runtime.engines.chunk_engine import ChunkEngine
from eojax.runtime.limits import Limits


@pytest.mark.slow
@pytest.mark.parametrize("name", ["guided-eo", "frugal-eo"])  # the first is harvested; the second is coupled, and logs
def test_blocks_give_the_run_that_the_loop_gives_and_are_read_once(name, monkeypatch, tmp_path):
    problem, algorithm, reads = tiny_gap(), usual(name), []
    looped = eojax.solve(problem, algorithm, iterations=1100)
    blocks, device_get = ChunkEngine._blocks, jax.device_get

    def counted(engine, tile, iteration, steps):
        with monkeypatch.context() as patch:
            reads.append([steps])
            patch.setattr(jax, "device_get", lambda tree: reads[-1].append(1) or device_get(tree))
            yield from blocks(engine, tile, iteration, steps)

    monkeypatch.setattr(programs, "in_lockstep", lambda: True)
    monkeypatch.setattr(Limits, "next_steps", lambda limits, done, *_: min(limits.iterations - done.iterations, 300))
    eojax.solve(problem, algorithm, iterations=600, checkpoint=tmp_path / "run")
    assert outcome(eojax.solve(problem, algorithm, iterations=1100, checkpoint=tmp_path / "run")) == outcome(looped)

    monkeypatch.setattr(ChunkEngine, "_blocks", counted)
    eojax.solve(problem, algorithm, iterations=600, devices=1)
    assert sum(steps for steps, *_ in reads) == 600 and {sum(waits) for _, *waits in reads} == {1}


@pytest.mark.slow
def test_blocks_of_an_algorithms_own_chunks_give_the_same_run(monkeypatch):
    problem = FlowShop(*shop_arrays(0, 20))
    looped = eojax.solve(problem, SEARCH_ALONE, iterations=2200)
    monkeypatch.setattr(programs, "in_lockstep", lambda: True)
    monkeypatch.setattr(ChunkEngine, "_chunks", None)
    assert outcome(eojax.solve(problem, SEARCH_ALONE, iterations=2200)) == outcome(looped)


def members_decide_a_count(jaxpr):
    """Whether some loop has a test for each member."""
    tests = (each.params["cond_jaxpr"].out_avals[0] for each in jaxpr.eqns if each.primitive.name == "while")
    return any(test.shape for test in tests) or any(map(members_decide_a_count, subjaxprs(jaxpr)))


def one_column_in_every_row(rows):
    matrix = np.column_stack([np.eye(rows) + np.roll(np.eye(rows), 1, axis=1), np.ones(rows)])
    return Linear({"cost": (np.arange(rows + 1) + 1, "min")}, (matrix, 1, 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "is_open"),
    [
        (lambda: Tour(tour_costs(0, objectives=3, size=12)), False),
        (lambda: FlowShop(shop_arrays(0, 1000)[0], objectives="makespan"), False),
        (lambda: FlowShop(shop_arrays(0, 1100)[0], objectives="makespan"), True),
        (lambda: one_column_in_every_row(500), False),
        (lambda: one_column_in_every_row(600), True),
    ],
    ids=["one-way tour", "long shop", "longer shop", "long column", "longer column"],
)
def test_a_loop_is_left_open_only_where_its_bound_is_too_dear(make, is_open):
    algorithm = InLockstep(population=4)
    with jax.enable_x64(True):
        problem = make()
        state = jax.eval_shape(algorithm.first_state, problem, jax.random.key(0))
        assert members_decide_a_count(jax.make_jaxpr(programs.block)(algorithm, problem, state).jaxpr) == is_open
