"""The machine is a folder that stands for /proc and /sys/fs/cgroup."""

import math
import sys
from types import SimpleNamespace

import jax
import pytest
from support import tiny_gap

import eojax
from eojax import InputError
from eojax.runtime import control_groups, devices, machine
from eojax.runtime.cluster.team import Team
from eojax.runtime.limits import Limits
from eojax.runtime.plan import make_plan
from eojax.studies import job, study

GB = 10**9
PLENTY = "MemTotal: 900000000 kB\nMemAvailable:   500000000 kB\n"


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Sets up 64 visible cores, the process's groups, the mounts as (top, folder, options), and the groups' files."""
    monkeypatch.setattr(control_groups, "PROC", tmp_path / "proc")
    for module in (machine, study, job):
        monkeypatch.setattr(module, "own_cores", lambda: [*range(2000, 2064)])

    def set_up(files, groups="0::/", mounts=(("/", "", None),)):
        lines = ["22 1 0:5 / /proc rw - proc proc rw"]
        for top, folder, options in mounts:
            place = str(tmp_path / "c groups" / folder).replace(" ", "\\040")
            kind = "cgroup2 cgroup2 rw" if options is None else f"cgroup cgroup rw,{options}"
            lines.append(f"30 22 0:26 {top} {place} ro,nosuid shared:4 - {kind}")
        own = {"/self/cgroup": groups, "/self/mountinfo": "\n".join(lines), "/meminfo": PLENTY}
        for name, text in (own | files).items():
            path = tmp_path / (f"proc{name}" if name.startswith("/") else f"c groups/{name}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")

    return set_up


def old_quota(folder, time):
    return {f"{folder}/cpu.cfs_quota_us": time, f"{folder}/cpu.cfs_period_us": 100000}


QUOTAS = {
    "a namespace": (2, {"cpu.max": "200000 100000"}),
    "no limit": (64, {"cpu.max": "max 100000"}),
    "more than is visible": (64, {"cpu.max": "9900000 100000"}),
    "part of a core": (1, {"cpu.max": "1000 100000"}),
    "a fraction": (3, {"cpu.max": "125000 50000"}),
    "nonsense": (64, {"cpu.max": "7 0", "cpu.cfs_quota_us": "?"}),
    "an outer group": (3, {"a/cpu.max": "300000 100000", "a/b/cpu.max": "800000 100000"}, "0::/a/b/c"),
    "an inner group": (2, {"a/cpu.max": "300000 100000", "a/b/cpu.max": "200000 100000"}, "0::/a/b"),
    "a neighbour": (64, {"b/cpu.max": "200000 100000"}, "0::/a"),
    "outside the namespace": (64, {"../a/cpu.max": "200000 100000"}, "0::/../a"),
    "a mounted branch": (5, {"job/cpu.max": "500000 100000"}, "0::/pods/x/job", [("/pods/x", "", None)]),
    "version 1": (4, old_quota("cpu/a", 400000), "3:cpuset:/b\n2:cpu,cpuacct:/a", [("/", "cpu", "cpu,cpuacct")]),
    "version 1, no limit": (64, old_quota("cpu", -1), "2:cpu:/", [("/", "cpu", "cpu")]),
    "version 1 in Docker": (2, old_quota("c", 200000), "2:cpu:/docker/f0", [("/docker/f0", "c", "cpu")]),
    "both versions": (6, old_quota("c", 600000), "2:cpu:/\n0::/", [("/", "unified", None), ("/", "c", "cpu")]),
}


@pytest.mark.parametrize("case", QUOTAS)
def test_a_cpu_quota_limits_the_cores(container, case):
    cores, *setting = QUOTAS[case]
    container(*setting)
    assert machine.usable_cores() == cores


def test_a_run_under_a_quota_is_planned_as_on_a_small_machine(container):
    container({"cpu.max": "300000 100000"})
    plan = make_plan(tiny_gap(), None, Limits(), 0, None, None, None, Team())
    assert len(plan.workers) == 3 and plan.algorithm.population == 3 * 64 and len(devices.workers(8)) == 3


def test_a_study_has_the_workers_that_the_quota_and_the_memory_allow(container):
    timed = eojax.Study([tiny_gap()], ["eo"], seconds=1)
    container({})
    assert timed._worker_cores(None) == [[core] for core in range(2000, 2064)]
    container({"cpu.max": "350000 100000"})
    assert timed._worker_cores(None) == [None] * 3
    with pytest.raises(InputError, match="room for 3 workers, not 4"):
        timed._worker_cores(4)
    with pytest.raises(InputError, match="this worker has 3"), job.claimed_cores(4):
        pass
    for memory, workers in ((1.3 * GB, 2), (0.1 * GB, 1)):
        container({"memory.max": int(memory)})
        assert len(timed._worker_cores(None)) == workers and len(timed._worker_cores(3)) == 3


OLD_MEMORY = "4:memory:/docker/f0", [("/docker/f0", "m", "memory")]
MEMORIES = {
    "no limit": (512, {"memory.max": "max", "memory.stat": "anon 5"}),
    "cached files give way": (
        2,
        {"memory.max": 4 * GB, "memory.current": 4 * GB, "memory.stat": f"anon {GB}\nfile {3 * GB}\nshmem {GB}"},
    ),
    "throttling": (2, {"memory.max": "max", "memory.high": 3 * GB, "memory.stat": f"anon {GB}"}),
    "no statistics": (3, {"memory.max": 4 * GB, "memory.current": GB}),
    "over the limit": (0, {"memory.high": GB, "memory.stat": f"anon {2 * GB}"}),
    "a crowded outer group": (
        1,
        {"a/memory.max": 9 * GB, "a/memory.stat": f"anon {8 * GB}", "a/b/memory.max": 4 * GB},
        "0::/a/b",
    ),
    "version 1": (3, {"m/memory.limit_in_bytes": 4 * GB, "m/memory.stat": f"rss 9\ntotal_rss {GB}"}, *OLD_MEMORY),
    "a hidden outer group": (
        5,
        {"m/memory.limit_in_bytes": 2**63, "m/memory.stat": f"hierarchical_memory_limit {6 * GB}\ntotal_rss {GB}"},
        *OLD_MEMORY,
    ),
    "ulimit": (2, {"/self/limits": f"Max address space  3024000000  {9 * GB}", "/self/status": "VmSize:\t1000000 kB"}),
    "no ulimit": (512, {"/self/limits": "Max address space  unlimited  unlimited  bytes\nMax file locks  7  7"}),
}


@pytest.mark.parametrize("case", MEMORIES)
def test_free_memory_is_what_the_tightest_limit_leaves(container, case):
    gigabytes, *setting = MEMORIES[case]
    container(*setting)
    assert machine.free_memory(jax.local_devices(backend="cpu")) == gigabytes * GB


def test_a_system_with_no_proc_is_asked_what_is_available_and_not_what_is_fitted(container, monkeypatch):
    memory = SimpleNamespace(total=16 * GB, available=3 * GB)
    monkeypatch.setitem(sys.modules, "psutil", SimpleNamespace(virtual_memory=lambda: memory))
    assert machine.free_host_memory() == 3 * GB and machine.usable_cores() == 64
    monkeypatch.setitem(sys.modules, "psutil", None)
    assert machine.free_host_memory() == math.inf


def test_accelerators_each_hold_an_equal_share_so_the_fullest_counts():
    class Gpu:
        platform = "gpu"

        def __init__(self, used):
            self.memory_stats = lambda: {"bytes_limit": 30 * GB, "bytes_in_use": used}

    assert machine.free_memory([Gpu(GB), Gpu(10 * GB)]) == 40 * GB
