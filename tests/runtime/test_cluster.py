import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import assert_valid, change_state, finished, outcome, python_process, tiny_gap, wait_until

import eojax
from eojax import ClusterError, InputError
from eojax.runtime.checkpoint import read_checkpoint
from eojax.runtime.cluster import team
from eojax.runtime.cluster.team import Link, Team

DEMO = eojax.load("gap-demo")
WHOLE = eojax.GuidedEO(population=128)


def connected():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return socket.create_connection(listener.getsockname()), listener.accept()[0]


def together(solve, processes=2):
    """The futures of `solve(cluster)` on threads that are linked as processes would be."""
    pairs = [connected() for _ in range(1, processes)]
    teams = [Team(0, processes, tuple(Link(near, other) for other, (near, _) in enumerate(pairs, 1)))]
    teams += [Team(other, processes, (Link(far, 0),)) for other, (_, far) in enumerate(pairs, 1)]

    def member(own):
        with object.__new__(eojax.Cluster) as cluster:
            cluster._team, cluster.process_id = own, own.process
            return solve(cluster)

    with ThreadPoolExecutor(processes) as pool:
        return [pool.submit(member, own) for own in teams]


def common_outcome(runs):
    first, *others = (outcome(run.result()) for run in runs)
    assert all(other == first for other in others)
    return first


def test_processes_find_the_front_of_one_and_any_number_can_resume(tmp_path):
    def solve(iterations):
        return lambda cluster: eojax.solve(
            DEMO, WHOLE, iterations=iterations, devices=1, cluster=cluster, checkpoint=tmp_path / "run"
        )

    assert common_outcome(together(solve(700))) == outcome(eojax.solve(DEMO, WHOLE, iterations=700))
    eojax.solve(DEMO, WHOLE, iterations=1100, checkpoint=tmp_path / "run")
    assert common_outcome(together(solve(2000))) == outcome(eojax.solve(DEMO, WHOLE, iterations=2000))


def test_processes_prove_a_front_as_one_does():
    problem = eojax.generate("gap", type="C", agents=8, jobs=80, seed=1)
    shared = common_outcome(
        together(lambda cluster: eojax.solve(problem, WHOLE, exact=True, devices=1, cluster=cluster))
    )
    assert shared["exact"] and shared == outcome(eojax.solve(problem, WHOLE, exact=True))


@pytest.mark.filterwarnings("ignore::eojax.RestartWarning")
def test_processes_restart_a_changed_algorithm_as_one_does(tmp_path):
    def solve(iterations, path):
        return lambda cluster: eojax.solve(
            DEMO, WHOLE, iterations=iterations, devices=1, cluster=cluster, checkpoint=tmp_path / path
        )

    saved = common_outcome(together(solve(700, "shared")))
    change_state(tmp_path / "shared")
    (tmp_path / "alone").write_bytes((tmp_path / "shared").read_bytes())
    assert common_outcome(together(solve(700, "shared"))) == saved
    assert common_outcome(together(solve(1500, "shared"))) == outcome(solve(1500, "alone")(None))


def test_one_process_can_stop_them_all():
    def solve(cluster):
        watch = (lambda now: now.iterations >= 512) if cluster.process_id else None
        return eojax.solve(DEMO, WHOLE, seconds=100, devices=1, cluster=cluster, callback=watch)

    assert common_outcome(together(solve)).items() >= {"iterations": 512}.items()


@pytest.mark.slow
def test_islands_pool_their_memory_and_resume(tmp_path):
    algorithm = eojax.PopulationEO(population=12, local_search=False)

    def solve(iterations, path=None):
        return lambda cluster: eojax.solve(
            tiny_gap(), algorithm, iterations=iterations, cluster=cluster, checkpoint=path
        )

    together(solve(300, tmp_path / "run"), 3)
    whole = together(solve(512), 3)
    assert common_outcome(together(solve(512, tmp_path / "run"), 3)) == common_outcome(whole)
    engine = read_checkpoint(tmp_path / "run")["state"]["engine"]
    assert len(set(engine["members"][".seed"].tolist())) == 12
    assert whole[0].result().evaluations == 12 * 512
    np.testing.assert_allclose(whole[0].result().memory, engine["shared"][2][".memory"] * 0.2 / 12)
    assert_valid(tiny_gap(), whole[0].result())
    with pytest.raises(InputError, match="number of processes was 3"):
        solve(600, tmp_path / "run")(None)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"seed": 3}, "process 1 has other settings: seed=3, but process 0 has seed=0"),
        ({"iterations": 8}, "iterations=8"),
        ({"problem": tiny_gap()}, "process 1 has another instance"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_processes_that_disagree_all_say_why(other, message):
    def solve(cluster):
        return eojax.solve(
            **{"problem": DEMO, "iterations": 9} | (other if cluster.process_id else {}), cluster=cluster
        )

    for run in together(solve):
        with pytest.raises(InputError, match=message):
            run.result()


def test_a_failure_in_one_process_ends_the_others_with_their_front():
    def solve(cluster):
        watch = (lambda now: now.iterations >= 512 and 1 / 0) if cluster.process_id else None
        return eojax.solve(DEMO, WHOLE, seconds=100, devices=1, cluster=cluster, callback=watch)

    first, second = (run.exception() for run in together(solve))
    assert isinstance(first, ClusterError) and "process 1: it raised ZeroDivisionError" in str(first)
    assert isinstance(second, ZeroDivisionError) and len(first.result.objectives) > 10


def test_silence_is_a_loss_but_a_busy_process_is_not(monkeypatch):
    monkeypatch.setattr(team, "SILENCE_SECONDS", 1.5)
    monkeypatch.setattr(team, "_BEAT_SECONDS", 0.05)
    (near, far), (lonely, frozen) = connected(), connected()
    busy, waiting = Link(far, 0), Link(near, 1)
    with frozen, pytest.raises(ClusterError, match="process 2 has been silent"):
        Link(lonely, 2).receive()
    busy.send("data", np.arange(10**6))
    assert waiting.receive().sum() == sum(range(10**6))
    busy.close()


def test_the_others_outlast_the_first_process_but_never_keep_it_waiting():
    near, far = connected()
    first, second = Team(0, 2, (Link(near, 1),)), Team(1, 2, (Link(far, 0),))
    with ThreadPoolExecutor(1) as pool:
        leaving = pool.submit(second.leave_last)
        with pytest.raises(ClusterError, match="process 1 has stopped"):
            first.first_given(None)
        assert not leaving.done()
        first.close()
        leaving.result(60)


def test_a_process_that_runs_out_of_memory_tells_the_others():
    def solve(cluster):
        watch = (lambda now: np.empty(2**60, np.uint8)) if cluster.process_id else None
        return eojax.solve(DEMO, WHOLE, seconds=100, devices=1, cluster=cluster, callback=watch)

    first, second = (run.exception() for run in together(solve))
    assert str(first) == "process 1 ran out of memory" and isinstance(second, MemoryError)


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"127.0.0.1:{probe.getsockname()[1]}"


def launch(folder, *words, slurm=False):
    """Two real processes on loopback, each in a folder of its own."""
    address, processes = free_address(), []
    for number in range(2):
        (folder / str(number)).mkdir(exist_ok=True)
        variables = {"SLURM_JOB_ID": "1", "SLURM_STEP_NODELIST": "localhost", "SLURM_NTASKS": "2"}
        variables |= {"SLURM_PROCID": str(number), "SLURM_LOCALID": "0"}
        place = () if slurm else ("--processes", 2, "--process-id", number)
        command = "-m", "eojax", "solve", "gap-demo", "--population", 128, "--devices", 1, "--coordinator", address
        given = {"cwd": folder / str(number), "environment": variables if slurm else {}}
        processes.append(python_process(*command, *place, "--checkpoint", "run", "--out", "f.json", *words, **given))
    return processes


@pytest.mark.slow
def test_when_either_process_dies_the_other_says_so_and_the_run_resumes(tmp_path):
    path, reached = tmp_path / "0" / "run", 0
    for victim in (1, 0):
        processes = launch(tmp_path, "--seconds", 600, "--checkpoint-seconds", 0.1)
        try:
            wait_until(lambda at=reached: path.exists() and read_checkpoint(path)["state"]["done"][1] > at, *processes)
            processes[victim].kill()
            finished(processes[victim], -signal.SIGKILL)
            err = finished(processes[1 - victim], 3)[1]
        finally:
            [process.kill() for process in processes]
        assert f"eojax: process {victim} has stopped" in err and "resume" in err and "Traceback" not in err
        assert json.loads((tmp_path / "0" / "f.json").read_text())["status"]["reason"] == "error"
        reached = read_checkpoint(path)["state"]["done"][1]
    outputs = [finished(process)[0] for process in launch(tmp_path, "--iterations", reached + 600, slurm=True)]
    assert "resumed" in outputs[0] and not outputs[1] and not [*(tmp_path / "1").iterdir()]
    result = eojax.Result.load(tmp_path / "0" / "f.json")
    assert result.processes == 2 and outcome(result) == outcome(eojax.solve(DEMO, WHOLE, iterations=reached + 600))


@pytest.mark.slow
def test_a_process_that_never_comes_is_an_error_and_not_an_abort():
    code = """
import os, sys, eojax
try: eojax.Cluster(sys.argv[1], 2, 0, timeout=1)
except eojax.ClusterError as error: print(error, flush=True); os._exit(0)
"""
    assert "not all the processes had joined" in finished(python_process("-c", code, free_address()))[0]
