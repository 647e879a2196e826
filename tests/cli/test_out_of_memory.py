import errno
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import pytest
from support import finished, python_process

from eojax import ClusterError, InputError, Result
from eojax.errors import is_out_of_memory, located
from eojax.files import instances
from eojax.runtime import solver
from eojax.runtime.engines.chunk_engine import ChunkEngine
from eojax.studies import job
from eojax.studies.analysis import figures

STUDY = 'seeds = 1\niterations = 1\ninstances = ["gap-demo"]\nalgorithms = ["eo"]'


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def reworded(*_, **__):
    with located("plan.xlsx"):
        try:
            raise MemoryError
        except Exception:
            raise InputError("the workbook is damaged") from None


FAILURES = {
    "NumPy": lambda *_, **__: np.empty(2**60, np.uint8),
    "XLA": lambda *_, **__: jax.numpy.zeros(2**50, np.uint8).block_until_ready(),
    "a GPU": raising(jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Failed to allocate request for 213.00GiB")),
    "C++": raising(RuntimeError("std::bad_alloc")),
    "a thread": raising(RuntimeError("can't start new thread")),
    "the system": raising(OSError(errno.ENOMEM, "")),
    "a library": raising(ImportError("libjax_common.so: failed to map segment from shared object")),
    "a reader": reworded,
}


@pytest.mark.parametrize("kind", FAILURES)
def test_every_way_of_running_out_has_its_own_status_and_a_remedy(run, monkeypatch, kind):
    for line, module, name in (("solve gap-demo --quiet", solver, "solve"), ("inspect gap-demo", instances, "load")):
        monkeypatch.setattr(module, name, FAILURES[kind])
        status, _, err = run(line)
        assert status == 4 and err.startswith("eojax: ran out of memory") and "--population" in err


def test_the_front_so_far_is_saved(run, monkeypatch):
    advance = ChunkEngine.advance

    def failing_later(engine, iteration, *more, **named):
        return (FAILURES["a GPU"] if iteration >= 512 else advance)(engine, iteration, *more, **named)

    monkeypatch.setattr(ChunkEngine, "advance", failing_later)
    assert run("solve gap-demo --iterations 2000 --out front.json")[0] == 4
    saved = Result.load("front.json")
    assert saved.iterations == 512 and saved.status.reason == "error" and len(saved.objectives)


def test_other_errors_are_not_taken_for_it(run, monkeypatch):
    circle = RuntimeError("unlucky")
    circle.__cause__ = circle
    errors = InputError("no column 'out of memory'"), ClusterError("process 1 ran out of memory"), OSError(28, "")
    assert not any(map(is_out_of_memory, (*errors, circle)))
    monkeypatch.setattr(solver, "solve", raising(RuntimeError("a fault of ours")))
    with pytest.raises(RuntimeError, match="a fault of ours"):
        run("solve gap-demo")


@pytest.mark.parametrize(("error", "expected"), [(MemoryError(), 4), (RuntimeError("unlucky"), 1)])
def test_a_study_says_when_its_runs_ran_out(run, monkeypatch, tmp_path, error, expected):
    monkeypatch.setattr(job, "solve", raising(error))
    monkeypatch.setattr(figures, "comparison_picture", lambda _: b"")
    monkeypatch.setattr("eojax.studies.processes.LocalProcesses", lambda *_: ThreadPoolExecutor(1))
    (tmp_path / "s.toml").write_text(STUDY)
    status, _, err = run("study s.toml --quiet")
    assert status == expected and ("1 ran out of memory: try fewer --workers" in err) == (expected == 4)


LIMITED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[1]) * 10**6,) * 2)
from eojax.cli import main
main(sys.argv[2:])
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to its address space")
def test_a_real_limit_ends_a_command_in_good_order_or_leaves_it_room(tmp_path):
    def limited(megabytes, line, status):
        return finished(python_process("-c", LIMITED, megabytes, *line.split(), cwd=tmp_path), status)[1]

    for megabytes, line in ((800, "solve gap-demo"), (300, "inspect gap-demo")):
        err = limited(megabytes, line, 4)
        assert "eojax: ran out of memory" in err and "Traceback" not in err
    assert not limited(1500 + 50 * os.cpu_count(), "solve gap-demo --iterations 300 --devices 2", 0)
