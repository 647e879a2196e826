"""An accelerator's fixed blocks of steps, run on the CPU."""

import jax
import pytest
from support import outcome, tiny_gap, usual

import eojax
from eojax.runtime.engines import programs
from eojax.runtime.engines.chunk_engine import ChunkEngine
from eojax.runtime.limits import Limits


@pytest.mark.slow
@pytest.mark.parametrize("name", ["guided-eo", "frugal-eo"])  # the first is harvested; the second is coupled, and logs
def test_blocks_give_the_run_that_the_loop_gives_and_are_read_once(name, monkeypatch, tmp_path):
    problem, algorithm, reads = tiny_gap(), usual(name), []
    looped = eojax.solve(problem, algorithm, iterations=1100)
    blocks, device_get = ChunkEngine._blocks, jax.device_get

    def counted(engine, tile, iteration, steps, exchange):
        with monkeypatch.context() as patch:
            reads.append([steps])
            patch.setattr(jax, "device_get", lambda tree: reads[-1].append(1) or device_get(tree))
            yield from blocks(engine, tile, iteration, steps, exchange)

    monkeypatch.setattr(programs, "in_lockstep", lambda: True)
    monkeypatch.setattr(Limits, "next_steps", lambda limits, done, *_: min(limits.iterations - done.iterations, 300))
    eojax.solve(problem, algorithm, iterations=600, checkpoint=tmp_path / "run")
    assert outcome(eojax.solve(problem, algorithm, iterations=1100, checkpoint=tmp_path / "run")) == outcome(looped)

    monkeypatch.setattr(ChunkEngine, "_blocks", counted)
    eojax.solve(problem, algorithm, iterations=600, devices=1)
    assert sum(steps for steps, *_ in reads) == 600 and {sum(waits) for _, *waits in reads} == {1}
