import os
import signal
import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import jax.numpy as jnp
import numpy as np
import pytest
from support import finished, front_of, outcome, python_process, tiny_gap, wait_until

import eojax
from eojax import InputError, Study
from eojax.runtime.machine import own_cores
from eojax.studies import identity, job
from eojax.studies.analysis import figures
from eojax.studies.folder import Folder

STUDY = """
seeds = 2
iterations = 600
instances = ["gap-demo"]
[algorithms]
guided-eo = { tau = [1.4, 1.6] }
"""


class Inline(Executor):
    def submit(self, job):
        (future := Future()).set_result(job())
        return future


@pytest.fixture
def solved(monkeypatch):
    """The calls of a stand-in for `solve`, which fails on seed 13."""
    calls = []

    def solve(problem, algorithm, *, seed, **options):
        calls.append((algorithm, seed, options))
        if seed == 13:
            raise RuntimeError("unlucky")
        return front_of([(seed, 1)])

    monkeypatch.setattr(job, "solve", solve)
    monkeypatch.setattr(figures, "comparison_picture", lambda _: b"")
    return calls


def in_threads(study, folder, count=1):
    with ThreadPoolExecutor(count) as executor:
        return study.run(folder, executor=executor)


def test_a_run_of_a_study_is_that_of_solve(tmp_path):
    comparison = Study(["gap-demo"], ["guided-eo"], seeds=[3], iterations=600).run(tmp_path, executor=Inline())
    saved = eojax.Result.load(tmp_path / comparison.runs[0]["file"])
    assert outcome(saved) == outcome(eojax.solve(eojax.load("gap-demo"), iterations=600, seed=3, devices=1))
    trace = Folder(tmp_path).read()[1][0].entries[0].trace
    volumes = [eojax.hypervolume(then.points, comparison.references["gap-demo"]) for then in trace]
    assert len(volumes) > 1 and volumes == sorted(volumes) and volumes[-1] <= comparison.runs[0]["hypervolume"]


@pytest.mark.parametrize(
    ("change", "new_runs"),
    [
        ({}, 0),
        ({"title": "Other", "algorithms": {"renamed": "eo"}, "instances": {"renamed": tiny_gap()}}, 0),
        ({"instances": [{"load": tiny_gap(), "reference": [9, 9]}]}, 0),
        ({"seeds": 3}, 1),
        ({"algorithms": {"eo": {"tau": [1.4, 1.5]}}}, 2),
        ({"algorithms": {"eo": {"iterations": 6}}}, 2),
        ({"algorithms": {"eo": {"alpha": [[0, 0.5], [0.2, 0]]}}}, 2),
        ({"algorithms": {"eo": "ga"}}, 2),
        ({"instances": [tiny_gap(1)]}, 2),
        ({"instances": [tiny_gap(maximise=True)]}, 2),
        ({"iterations": 6}, 2),
        ({"evaluations": 99}, 2),
        ({"archive_size": 5}, 2),
        ({"devices": 2}, 2),
    ],
)
def test_just_the_runs_that_a_change_touches_are_new(change, new_runs, solved, tmp_path):
    usual = {"instances": [tiny_gap()], "algorithms": ["eo"], "seeds": 2, "iterations": 5}
    in_threads(Study(**usual), tmp_path)
    comparison = in_threads(changed := Study(**usual | change), tmp_path)
    assert len(solved) == 2 + new_runs and len(comparison.runs) == len(changed)


@pytest.mark.parametrize("black_box", [False, True])
def test_a_changed_function_is_another_instance(black_box):
    def digest(factor):
        total = np.sum if black_box else jnp.sum
        problem = eojax.define(lambda x: [factor * total(x)], eojax.Binary(9), {"f": "min"}, black_box=black_box)
        return identity.data_digest("mine", problem)

    assert digest(1) == digest(1) != digest(2)


def test_a_change_that_no_trial_solution_shows_is_noticed(solved, tmp_path):
    def capped(cap):
        return eojax.define(
            lambda x: [min(x.sum(), cap[0]), 0], eojax.Binary(20), {"f": "max", "g": "min"}, black_box=True
        )

    for cap, runs in ((19, 1), (19, 1), (20, 2)):
        in_threads(Study([capped(np.array([cap]))], ["frugal-eo"], seeds=1, iterations=1), tmp_path)
        assert len(solved) == runs


def test_the_command_spares_the_studys_inputs(run, tmp_path):
    (tmp_path / "known.csv").write_text("1,2")
    (tmp_path / "s.toml").write_text(STUDY.replace('"gap-demo"', '{ load = "gap-demo", front = "known.csv" }'))
    code, _, err = run("study s.toml --out known.csv")
    assert code == 2 and "would overwrite" in err


def test_a_failed_run_is_recorded_and_tried_again_and_so_is_a_damaged_one(solved, tmp_path):
    study = Study([tiny_gap()], ["eo"], seeds=[13, 1, 2], iterations=5)
    comparison = in_threads(study, tmp_path)
    assert [(each["seed"], each["error"]) for each in comparison.failures] == [(13, "RuntimeError: unlucky")]
    assert "unlucky" in (tmp_path / "report.html").read_text() and len(comparison.runs) == 2
    (tmp_path / comparison.runs[1]["file"]).write_text('{"format": 1, ')
    assert len(in_threads(study, tmp_path).runs) == 2 and [seed for _, seed, _ in solved[3:]] == [13, 2]


def test_timed_runs_never_outnumber_the_cores(monkeypatch, solved, tmp_path):
    running, most, lock = set(), [], threading.Lock()

    def solve(*_, seed, **options):
        with lock:
            running.add(seed)
            most.append(len(running))
        time.sleep(0.1)
        running.remove(seed)
        return front_of([(1, 1)])

    monkeypatch.setattr(job, "solve", solve)
    monkeypatch.setattr(job, "own_cores", lambda: [1000, 1001, 1002])
    monkeypatch.setattr(job, "whole_cores", lambda: 3)
    for devices, room in ((1, 3), (2, 1)):
        most.clear()
        in_threads(Study([tiny_gap()], ["eo"], seeds=6, seconds=1, devices=devices), tmp_path, 6)
        assert len(most) == 6 and max(most) <= room
    with pytest.raises(InputError, match="do not share cores"):
        Study([tiny_gap()], ["eo"]).run(tmp_path, workers=len(own_cores()) + 1)


def test_other_peoples_folders_are_left_alone(solved, tmp_path):
    study = Study([tiny_gap()], ["eo"], seeds=1, iterations=1)
    with Folder(tmp_path).opened(), pytest.raises(InputError, match="another study is running"):
        in_threads(study, tmp_path)
    for name, text, message in (
        ("report.md", "mine", "other files"),
        ("study.json", "{}", "not a study's file"),
        ("study.json", '{"format": 2, "runs": []}', "upgrade"),
    ):
        (tmp_path / name).write_text(text)
        with pytest.raises(InputError, match=message):
            in_threads(study, tmp_path)
        assert (tmp_path / name).read_text() == text and not solved


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds = 2", "seed = 2", "unknown key 'seed': did you mean 'seeds'"),
        ("seeds = 2", "seeds = [1, 1]", "no repeats"),
        ("seeds = 2", "seeds = ", "not valid TOML: .*line 2"),
        ("iterations = 600", "iterations = -1", "iterations must be"),
        ("tau = ", "tua = ", "algorithm 'guided-eo': unknown setting 'tua'"),
        ("[1.4, 1.6]", "[]", "combinations"),
        ("[1.4, 1.6]", "[1.4, 1.4]", "listed twice"),
        ("guided-eo", "guided", "unknown algorithm 'guided'"),
        ('"gap-demo"', '"gap-dem"', "instance 'gap-dem': .*no such file"),
        ('"gap-demo"', '"gap-demo", "gap-demo"', "two instances"),
        ('"gap-demo"', "3", "load needs a path"),
        ('"gap-demo"', '{ load = "gap-demo", reference = [1] }', "a number for each of cost, max_load"),
        ('"gap-demo"', '{ name = "x", refrence = [1] }', "either load"),
        ('"gap-demo"', '{ generate = "gap", out = "x" }', "unknown setting 'out'"),
        ('instances = ["gap-demo"]', "", r"no \[instances\]"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(old, new, message, tmp_path):
    (tmp_path / "s.toml").write_text(STUDY.replace(old, new))
    with pytest.raises(InputError, match=r"s\.toml: .*" + message):
        Study.load(tmp_path / "s.toml")


def test_a_file_finds_its_data_and_has_a_quick_form(solved, tmp_path):
    eojax.generate("gap", agents=2, jobs=4, out=tmp_path / "é.txt")
    text = STUDY.replace('"gap-demo"', '"gap-demo", "é.txt"').replace("tau =", "seconds = 9, tau =")
    (tmp_path / "s.toml").write_text(text + "[quick]\nseeds = 1\nevaluations = 7", encoding="utf-16", newline="\r\n")
    assert (
        len(Study.load(tmp_path / "s.toml")) == 8 and len(Study.load(tmp_path / "s.toml", only="*.txt", seeds=3)) == 6
    )
    in_threads(Study.load(tmp_path / "s.toml", quick=True), tmp_path / "out")
    assert [(each.get("seconds"), each.get("iterations"), each["evaluations"]) for *_, each in solved] == [
        (None, None, 7)
    ] * 4


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="this system cannot pin a process")
def test_a_local_worker_keeps_to_its_core_and_is_replaced_when_it_dies():
    from eojax.studies.processes import LocalProcesses

    def job(number):
        return os.kill(os.getpid(), signal.SIGKILL) if number == 1 else sorted(os.sched_getaffinity(0))

    with LocalProcesses([own_cores()[-1:]], {}) as executor:
        first, dead, last = (executor.submit(job, number) for number in range(3))
        assert first.result() == last.result() == own_cores()[-1:] and dead.exception() is not None


@pytest.mark.slow
@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_study_resumes(sent, status, tmp_path):
    (tmp_path / "s.toml").write_text(STUDY.replace("seeds = 2", "seeds = 8"))
    command, runs = ("-m", "eojax", "study", "s.toml", "--workers", "1"), tmp_path / "s-results" / "runs"
    process = python_process(*command, cwd=tmp_path)
    wait_until(lambda: len([*runs.glob("[!.]*.json")]) > 2, process)
    process.send_signal(sent)
    finished(process, status)
    kept = {path: path.stat().st_mtime_ns for path in runs.glob("[!.]*.json") if "trace" not in path.name}
    assert 0 < len(kept) < 16 and "Not yet run" in str(eojax.compare(runs.parent))
    finished(python_process(*command, cwd=tmp_path))
    assert len(eojax.compare(runs.parent).runs) == 16 and all(
        path.stat().st_mtime_ns == at for path, at in kept.items()
    )


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_runs_and_its_failures(run, tmp_path):
    from distributed import LocalCluster

    (tmp_path / "s.toml").write_text(
        STUDY.replace('"gap-demo"', '"gap-demo", "zdt-demo"').replace(
            "guided-eo = { tau = [1.4, 1.6] }", "eo = { local_search = false }"
        )
    )
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        code, out, err = run(f"study s.toml --dask {cluster.scheduler_address}")
    assert code == 1 and "2 of 4 runs failed" in err and "eo cannot solve this problem" in out
    local = eojax.solve(eojax.load("gap-demo"), eojax.EO(local_search=False), iterations=600, seed=1)
    assert eojax.compare("s-results").fronts("gap-demo", "eo")[1].tolist() == local.objectives.tolist()
