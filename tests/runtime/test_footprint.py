"""The memory estimate, against the memory that a process really takes."""

import json
import sys

import jax
import pytest
from support import SEARCH_ALONE, finished, python_process, tiny_gap

import eojax
from eojax.algorithms import ALGORITHMS
from eojax.runtime import footprint

MEASURE = """
import json, re, sys, eojax
from eojax.runtime import footprint

def resident(kind):
    return int(re.search(kind + r":\\s*(\\d+) kB", open("/proc/self/status").read())[1]) * 1024

case = json.loads(sys.argv[1])
problem, algorithm = eojax.load(case["instance"]), eojax.algorithms.by_name(case["name"]).replace(**case["settings"])
options = {"iterations": 2, "devices": 2, "checkpoint": case["checkpoint"]}
footprint.free_memory = lambda devices: case["free"]
try:
    eojax.solve(problem, algorithm.replace(population=10**9), **options)
except eojax.InputError as refusal:
    advised = int(re.search(r"([\\d,]+) would fit", str(refusal))[1].replace(",", ""))
before = resident("VmRSS")
eojax.solve(problem, algorithm.replace(population=advised), **options)
print(resident("VmHWM") - before)
"""
FREE = 2e9  # several times the estimate's fixed reserve, so that the part for each member decides


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory from /proc")
@pytest.mark.parametrize(
    ("instance", "name", "settings", "checkpoint"),
    [
        ("gap-demo", "guided-eo", {}, None),
        ("gap-demo", "guided-eo", {}, "run"),
        ("gap-demo", "population-eo", {"local_search": False}, None),
    ],
)
def test_the_advised_population_really_fits_and_uses_a_fair_share(instance, name, settings, checkpoint, tmp_path):
    case = {"instance": instance, "name": name, "settings": settings, "checkpoint": checkpoint, "free": FREE}
    process = python_process("-c", MEASURE, json.dumps(case), environment={"JAX_PLATFORMS": "cpu"}, cwd=tmp_path)
    used = int(finished(process)[0])
    assert FREE / 3 < used < FREE


@pytest.mark.parametrize("name", ["guided-eo", "population-eo"])
def test_a_run_that_cannot_fit_is_refused_with_advice(name, monkeypatch):
    monkeypatch.setattr(footprint, "free_memory", lambda devices: 2e9)
    problem, algorithm = eojax.load("gap-demo"), ALGORITHMS[name]
    with pytest.raises(
        eojax.InputError, match=r"50,000,000 needs about [\d.]+ GB of memory, but 2.0 GB is free: a pop"
    ):
        eojax.solve(problem, algorithm(population=50_000_000))


def test_free_memory_is_known():
    assert 0 < footprint.free_memory(jax.local_devices()) < 2**50


def test_a_small_population_is_held_to_the_compilers_figures_with_no_estimate(monkeypatch):
    monkeypatch.setattr(footprint, "footprint", None)
    monkeypatch.setattr(footprint, "_SURELY_FITS", 0)
    monkeypatch.setattr(footprint, "free_memory", lambda devices: 1e4)
    with pytest.raises(eojax.InputError, match=r"GB is free: use a smaller population"):
        eojax.solve(tiny_gap(), SEARCH_ALONE, iterations=1)


@pytest.mark.parametrize("workers", [2, 64, 256])
def test_a_default_population_waits_for_no_estimate_on_any_machine(workers, monkeypatch):
    monkeypatch.setattr(footprint, "footprint", lambda *_: pytest.fail("it took a trace"))
    problem = eojax.generate("gap", type="D", agents=20, jobs=1600)
    footprint.check_fits(problem, SEARCH_ALONE.suited_to(problem, workers), 1, jax.local_devices()[:1] * workers, False)
