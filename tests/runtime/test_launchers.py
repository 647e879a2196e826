"""How processes find their places and their devices. Nothing here connects to anything but loopback."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import jax
import pytest
from support import finished, outcome, python_process

import eojax
from eojax import InputError
from eojax.runtime import machine
from eojax.runtime.cluster import launch, sharing

MPI = {"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "3", "OMPI_COMM_WORLD_LOCAL_SIZE": "2"}
MPI_4 = MPI | {"OMPI_MCA_orte_hnp_uri": "2132475904.0;tcp://192.0.2.1,192.0.2.9:56783", "PMIX_NAMESPACE": "2132475905"}
MPI_5 = MPI | {"PMIX_NAMESPACE": "prterun-gpu-01-5081@1", "PMIX_HOSTNAME": "gpu-02", "PRTE_LAUNCHED": "1"}
SLURM = {"SLURM_JOB_ID": "77", "SLURM_STEP_ID": "0", "SLURM_NTASKS": "4", "SLURM_PROCID": "3"}


@pytest.fixture
def place(monkeypatch):
    def under(variables, *given):
        with monkeypatch.context() as patch:
            patch.setattr(os, "environ", variables)
            return launch._place(*given or (None, None, None))

    return under


@pytest.mark.parametrize(
    ("variables", "host"),
    [
        (MPI_4, "192.0.2.1"),
        (MPI_4 | {"OMPI_MCA_orte_hnp_uri": "13.0;tcp6://[2001:db8::1,2001:db8::2]:43370"}, "[2001:db8::1]"),
        (MPI_5, "gpu-01"),
        (MPI_5 | {"OMPI_COMM_WORLD_LOCAL_SIZE": "4"}, "127.0.0.1"),
        (MPI_5 | SLURM | {"SLURM_STEP_NODELIST": "gpu-02", "SLURM_PROCID": "0"}, "gpu-01"),
        (SLURM | {"SLURM_STEP_NODELIST": "first,second"}, "first"),
        (SLURM | {"SLURM_STEP_NODELIST": "rack[3-4]-n[07,09],spare"}, "rack3-n07"),
        (SLURM | {"SLURM_STEP_NODELIST": "n[1-2]", "SLURM_NTASKS": "9", "SLURM_STEP_NUM_TASKS": "4"}, "n1"),
        (SLURM | {"SLURM_STEP_NODELIST": "n1", "SLURM_STEP_NUM_NODES": "1"}, "127.0.0.1"),
    ],
)
def test_each_launcher_gives_the_place(place, variables, host):
    coordinator, *numbers = place(variables)
    assert coordinator.rpartition(":")[0] == host and numbers == [4, 3]
    assert place(variables | {"JAX_COORDINATOR_PORT": "7070"})[0] == f"{host}:7070"
    assert place(variables, "other:1", None, 2) == ("other:1", 4, 2)


def test_a_jobs_processes_agree_on_a_port_that_another_job_does_not_take(place):
    first = MPI_5 | {"OMPI_COMM_WORLD_RANK": "0", "PMIX_HOSTNAME": "gpu-01.example"}
    assert place(first)[0] == place(MPI_5)[0] != place(MPI_5 | {"PMIX_NAMESPACE": "prterun-gpu-01-5082@1"})[0]
    step = SLURM | {"SLURM_STEP_NODELIST": "n1"}
    assert place(step)[0] != place(step | {"SLURM_STEP_ID": "1"})[0]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({}, "no SLURM or Open MPI launch"),
        (SLURM, "no SLURM or Open MPI launch"),  # a batch script, with no srun
        (MPI_5 | {"OMPI_COMM_WORLD_RANK": "0"}, "start mpirun on the first of its machines"),
        (MPI, "give the coordinator"),
        (MPI_5 | {"OMPI_COMM_WORLD_SIZE": "many"}, "OMPI_COMM_WORLD_SIZE must be a whole number"),
    ],
)
def test_a_place_that_cannot_be_told_is_refused(place, variables, message):
    with pytest.raises(InputError, match=message):
        place(variables)


class Driver:
    """NVIDIA's, with GPUs that are named by letters."""

    def __init__(self, gpus):
        self.cuInit = lambda flags: 0 if gpus else 100
        self.cuDeviceGetCount = lambda count: count.__setitem__(0, len(gpus))
        self.cuDeviceGet = lambda device, number: device.__setitem__(0, number)
        self.cuDeviceGetUuid_v2 = lambda name, device: setattr(name, "raw", gpus[device.value].encode() * 16)


class Replay:
    """A team whose processes call in turn: first to be heard, and then to be answered."""

    def __init__(self):
        self.heard = {}

    def exchange(self, message, answers):
        self.heard[self.process] = message
        return answers([*self.heard.values()])[self.process]


def shared_out(monkeypatch, seen, visible="all"):
    """For processes that each see a host and its GPUs: the GPUs and cores that each takes, and whether sparingly."""
    team, shares = Replay(), {}
    monkeypatch.setattr(machine, "own_cores", lambda: [*range(8)])
    monkeypatch.setattr(machine.control_groups, "cpu_quota", lambda: 8)
    for team.process, (host, gpus) in [*enumerate(each.split(":") for each in seen.split())] * 2:
        settings, sparing = {"jax_platforms": None, "jax_cuda_visible_devices": visible}, []
        with monkeypatch.context() as patch:
            patch.setattr(sharing, "jax", type("", (), {"config": type("", (), {"values": settings})}))
            sharing.jax.config.update = settings.__setitem__
            patch.setattr(sharing, "_driver", lambda gpus=gpus: Driver(gpus))
            patch.setattr(sharing, "start_sparingly", lambda sparing=sparing: sparing.append(True))
            patch.setattr(socket, "gethostname", lambda host=host: host)
            sharing.share_machine(team, choose_gpus=True)
            chosen, cores = settings["jax_cuda_visible_devices"], machine.usable_cores()
            machine.share_cores()
        taken = gpus if chosen == "all" else "".join(gpus[int(number)] for number in chosen.split(","))
        shares[team.process] = f"{taken}{'~' * len(sparing)}:{cores}"
    return " ".join(shares.values())


@pytest.mark.parametrize(
    ("seen", "taken"),
    [
        ("x:abcd y:efgh", "abcd:8 efgh:8"),  # a process for each machine
        ("x:ab y:cd x:ab y:cd", "a:4 c:4 b:4 d:4"),  # one for each GPU
        ("x:abcd x:abcd", "ac:4 bd:4"),
        ("x:a x:b", "a:4 b:4"),  # the launcher has divided them
        ("x:ab x:ab x:ab", "a~:3 b~:3 a~:2"),
        ("x: x: y:", ":4 :4 :8"),
    ],
)
def test_processes_divide_the_devices_that_they_all_see(monkeypatch, seen, taken):
    assert {"jax_platforms", "jax_cuda_visible_devices"} <= jax.config.values.keys()
    assert shared_out(monkeypatch, seen) == taken


def test_the_users_own_choice_of_gpus_stands(monkeypatch):
    assert shared_out(monkeypatch, "x:abc x:abc", visible="1,2") == "bc:4 bc:4"


JOINING = """
import os, signal, sys, time, jax, eojax
from jax._src.clusters import ClusterEnv

ClusterEnv.auto_detect_unset_distributed_params = None  # which may ask a cloud's metadata server
before = dict(jax.config.values)
eojax.Cluster(sys.argv[1], 1, 0)
assert jax.config.values == before
os.kill(os.getpid(), signal.SIGTERM)
time.sleep(20)
"""


@pytest.mark.slow
def test_joining_detects_nothing_through_jax_and_leaves_its_settings_and_sigterm_alone():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    finished(python_process("-c", JOINING, address), -signal.SIGTERM)


def started_by_mpirun(words, folder):
    """Two processes of Python.

    mpirun will not run as root, whose Python another user may be unable to read. So there it runs as nobody, and each
    of its processes hands its variables over to a Python.
    """
    mpirun = ["mpirun", "-n", "2", "--oversubscribe", "--host", "localhost:2"]
    if os.getuid():
        return [subprocess.Popen([*mpirun, sys.executable, *words], cwd=folder, stdout=subprocess.PIPE, text=True)]
    with tempfile.TemporaryDirectory() as home:
        shutil.chown(home, "nobody")
        environment = {"PATH": os.environ["PATH"], "HOME": home, "TMPDIR": home}
        script = 'env -0 > "variables-$OMPI_COMM_WORLD_RANK"'
        subprocess.run([*mpirun, "sh", "-c", script], user="nobody", cwd=home, env=environment, check=True, timeout=120)
        lists = [path.read_text().split("\0") for path in sorted(Path(home).glob("variables-*"))]
    ranks = [dict(each.split("=", 1) for each in items if each.startswith(("OMPI", "PMIX", "PRTE"))) for items in lists]
    return [python_process(*words, environment=variables, cwd=folder) for variables in ranks]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("mpirun"), reason="install Open MPI")
def test_the_manuals_mpirun_line_finds_the_front_of_one_process(tmp_path):
    line = "-m eojax solve gap-demo --distributed --population 128 --iterations 700 --out front.json"
    for process in started_by_mpirun(line.split(), tmp_path):
        finished(process)
    result = eojax.Result.load(tmp_path / "front.json")
    alone = eojax.solve(eojax.load("gap-demo"), eojax.GuidedEO(population=128), iterations=700)
    assert result.processes == 2 and outcome(result) == outcome(alone)
