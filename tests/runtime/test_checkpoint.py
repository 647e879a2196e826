import gzip
import os
import random
import signal
import time

import jax.numpy as jnp
import numpy as np
import pytest
from support import (
    ROOT,
    SEARCH_ALONE,
    TWO,
    black_box,
    finished,
    found_front,
    outcome,
    python_process,
    tiny_gap,
    two_sums,
    wait_until,
)

import eojax
from eojax import InputError
from eojax.algorithms import ALGORITHMS
from eojax.runtime import checkpoint
from eojax.runtime.checkpoint import FORMAT, read_checkpoint, write_checkpoint
from eojax.runtime.codec import pack, unpack

DEMO = eojax.load("gap-demo")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run"


@pytest.mark.parametrize("limits", [(3, 6, 9), (0, 512, 700, 1024, 1700)])
@pytest.mark.parametrize("archive_size", [None, 12])
def test_a_run_in_parts_equals_the_whole(limits, archive_size, path):
    results = [eojax.solve(DEMO, iterations=limit, archive_size=archive_size, checkpoint=path) for limit in limits]
    assert outcome(results[-1]) == outcome(eojax.solve(DEMO, iterations=limits[-1], archive_size=archive_size))
    assert results[-1].history[0] == results[0].history[0] or limits[0] == 0


def test_limits_count_from_the_start_of_the_whole_run(path):
    first = eojax.solve(DEMO, seconds=0.3, checkpoint=path)
    written = path.stat().st_mtime_ns
    again = eojax.solve(DEMO, seconds=0.3, checkpoint=path)
    assert outcome(again) == outcome(first) and again.seconds == first.seconds and path.stat().st_mtime_ns == written
    budget = first.evaluations + 5 * first.settings["population"]
    assert eojax.solve(DEMO, evaluations=budget, checkpoint=path).iterations == first.iterations + 5


def test_a_default_population_and_a_start_are_taken_from_the_checkpoint(path, monkeypatch):
    start = eojax.solve(DEMO, iterations=600, seed=4)
    population = eojax.solve(DEMO, iterations=5, start=start, checkpoint=path).settings["population"]
    monkeypatch.setattr(eojax.GuidedEO, "suited_to", lambda self, *_: self.replace(population=self.population or 7))
    whole = eojax.solve(DEMO, eojax.GuidedEO(population=population), iterations=600, start=start)
    assert outcome(eojax.solve(DEMO, iterations=600, checkpoint=path)) == outcome(whole)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_run(number, path):
    before = signal.getsignal(number)
    stopped = eojax.solve(DEMO, iterations=2000, checkpoint=path, callback=lambda now: signal.raise_signal(number))
    assert stopped.status.reason == "interrupted" and signal.getsignal(number) is before
    assert read_checkpoint(path)["state"]["done"][1] == stopped.iterations < 2000
    assert outcome(eojax.solve(DEMO, iterations=2000, checkpoint=path)) == outcome(eojax.solve(DEMO, iterations=2000))


def test_a_full_disk_keeps_the_previous_checkpoint_and_the_run(path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    eojax.solve(DEMO, iterations=3, checkpoint=path)
    previous = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(eojax.CheckpointWarning, match="No space left.*earlier checkpoint is kept"):
        assert eojax.solve(DEMO, iterations=600, checkpoint=path, checkpoint_seconds=0).iterations == 600
    assert [file.read_bytes() for file in path.parent.iterdir()] == [previous]


def assert_refused(path, message, problem=DEMO, **options):
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"run: cannot resume: .*{message}"):
        eojax.solve(problem, **options, iterations=9, checkpoint=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"problem": tiny_gap()}, r"another instance \(gap-demo\)"),
        ({"problem": eojax.problems.GAP(DEMO.cost, DEMO.resource, DEMO.capacity + 1)}, "another instance"),
        ({"algorithm": "eo"}, "the algorithm guided-eo, but this run has eo"),
        ({"algorithm": eojax.GuidedEO(tau=2)}, "tau=1.4, but this run has tau=2.0"),
        ({"algorithm": eojax.GuidedEO(population=5)}, "this run has population=5"),
        ({"seed": 1}, "seed=0, but this run has seed=1"),
        ({"archive_size": 9}, "archive_size=9"),
        ({"start": [0] * 80}, "another start"),
    ],
)
def test_another_runs_checkpoint_is_refused(options, message, path):
    eojax.solve(DEMO, iterations=3, checkpoint=path)
    assert_refused(path, message, **options)


def test_any_damage_is_refused(path):
    eojax.solve(DEMO, iterations=3, checkpoint=path)
    whole, content, draw = path.read_bytes(), read_checkpoint(path), random.Random(0)
    for place in [*range(30), len(whole) - 1, *draw.sample(range(len(whole)), 20)]:
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 2]) + whole[place + 1 :]):
            path.write_bytes(damaged)
            assert_refused(path, "(damaged|empty|upgrade eojax)")
    members = content["state"]["engine"]["members"]
    members[".age"], content["state"]["x64"] = members[".age"].astype(float), True
    write_checkpoint(path, content)
    assert_refused(path, "saved with JAX's 64-bit mode on")
    content["state"]["x64"] = False
    del content["state"]["archive"]
    write_checkpoint(path, content)
    assert_refused(path, "damaged")


def test_packing_keeps_plain_data_and_refuses_objects():
    tree = {"a": [np.arange(6, dtype=">i2").reshape(2, 3).T, np.zeros((0, 4)), np.bool_(True)], "b": [2**70, None]}
    again = unpack(b"".join(pack(tree)))
    np.testing.assert_equal(again, tree)
    for kind in ('["|O",[1]]', '["<i8",[-1]]', '["<i8",[99]]', "7"):
        header = b'{"$array":%s}' % kind.encode()
        with pytest.raises(ValueError):
            unpack(len(header).to_bytes(8, "little") + header + bytes(8))


@pytest.mark.slow
def test_a_black_box_resumes_with_no_call_repeated_even_after_a_failure(path):
    seen = []

    def failing_once(solution):
        seen.append(tuple(solution))
        assert len(seen) != 50
        return two_sums(solution)

    eojax.solve(black_box(failing_once), evaluations=21, checkpoint=path)
    with pytest.raises(eojax.EvaluationError):
        eojax.solve(black_box(failing_once), evaluations=101, checkpoint=path)
    resumed = eojax.solve(black_box(failing_once), evaluations=101, checkpoint=path)
    whole = eojax.solve(black_box(), evaluations=100)
    assert resumed.evaluations == len(seen) == len(set(seen)) + 1
    np.testing.assert_array_equal(resumed.solutions, whole.solutions)


@pytest.mark.slow
def test_a_function_whose_data_have_changed_is_refused(path):
    def problem(price):
        return eojax.define(lambda x: (price * x.sum(), x @ jnp.arange(4)), eojax.Binary(4), TWO)

    eojax.solve(problem(2), "pheromone-eo", iterations=3, checkpoint=path)
    assert eojax.solve(problem(2), "pheromone-eo", iterations=6, checkpoint=path).iterations == 6
    assert_refused(path, "another instance", problem(3), algorithm="pheromone-eo")


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
@pytest.mark.parametrize("kind", ["gap", "black-box"])
def test_the_sample_of_every_format_resumes(kind, version, path):
    path.write_bytes(gzip.decompress((ROOT / "tests" / "samples" / f"checkpoint-{kind}-{version}.gz").read_bytes()))
    state, problem = read_checkpoint(path)["state"], tiny_gap() if kind == "gap" else black_box()
    opened = eojax.solve(problem, iterations=0, checkpoint=path)
    assert [opened.seconds, opened.iterations, opened.evaluations, opened.neighbours] == state["done"]
    np.testing.assert_array_equal(opened.solutions, state["archive"]["solutions"])
    later = eojax.solve(problem, iterations=opened.iterations + 9, checkpoint=path)
    assert later.history[0] == opened.history[0] and later.evaluations > opened.evaluations
    assert found_front(problem, later)


EVERY_ALGORITHM = """
import sys, eojax
from eojax.algorithms import ALGORITHMS
from support import outcome, tiny_gap, usual

part, problem = int(sys.argv[1]), tiny_gap()
for name in [*ALGORITHMS][int(sys.argv[2]) :: 2]:
    period = usual(name).exchange_period(problem)
    for third in (3, period * 4 // 5):
        result = eojax.solve(problem, usual(name), iterations=part * third, checkpoint=f"{name}-{third}")
        assert result.iterations == part * third, name
        assert part < 3 or outcome(result) == outcome(eojax.solve(problem, usual(name), iterations=3 * third)), name
"""


@pytest.mark.slow
@pytest.mark.parametrize("half", range(2))
def test_for_every_algorithm_three_processes_in_turn_equal_one(half, tmp_path):
    for part in (1, 2, 3):
        finished(python_process("-c", EVERY_ALGORITHM, part, half, cwd=tmp_path))
    assert len([*tmp_path.iterdir()]) == 2 * len([*ALGORITHMS][half::2])


@pytest.mark.slow
def test_at_no_moment_is_the_checkpoint_unreadable(path):
    """A frozen process leaves the disk as a killed one does, so only some moments need a restart."""
    words = "-m", "eojax", "solve", "gap-demo", "--seconds", 600, "--checkpoint", path, "--checkpoint-seconds", 0
    draw, reached, killed = random.Random(0), 0, 12

    def started():
        process = python_process(*words, "--out", "f.json", cwd=path.parent)
        wait_until(lambda: path.exists() and read_checkpoint(path)["state"]["done"][1] > reached, process)
        return process

    process = started()
    try:
        for moment in range(1, 51):
            time.sleep(draw.uniform(0, 0.05))
            process.send_signal(signal.SIGSTOP if moment % killed else signal.SIGKILL)
            if moment % killed == 0:
                finished(process, -signal.SIGKILL)
            before, reached = reached, read_checkpoint(path)["state"]["done"][1]
            assert before <= reached
            process = process if moment % killed else started()
            process.send_signal(signal.SIGCONT)
        process.terminate()
        assert "resumed from" in finished(process, 130)[0]
    finally:
        process.kill()
    saved = eojax.Result.load(path.parent / "f.json")
    np.testing.assert_array_equal(saved.solutions, eojax.solve(DEMO, iterations=saved.iterations).solutions)
    assert sorted(file.name for file in path.parent.iterdir()) == ["f.json", "run"]


def test_saves_come_ever_less_often_but_at_least_once_a_minute(path, monkeypatch):
    times, clock = [], iter(range(10**6))
    monkeypatch.setattr(checkpoint, "write_checkpoint", lambda _, content: times.append(content["state"]["done"][0]))
    monkeypatch.setattr("eojax.runtime.run.Run.seconds", lambda self: next(clock))
    eojax.solve(tiny_gap(), SEARCH_ALONE, seconds=260, checkpoint=path)
    assert times[0] < 5 and 6 < len(times) < 14 and 50 < max(np.diff(times)) <= 62
