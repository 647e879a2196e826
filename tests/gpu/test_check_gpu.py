"""`eojax check-gpu`, with the CPU standing in."""

import re

import numpy as np
import pytest

from eojax.studies.device_trials import Answer, Rate
from eojax.studies.gpu_check import GpuCheck, Verdict, verdict

FRONT = np.array([[-10.0, 30], [-7, 20], [0, 10]])


def judged(claimed, true=None, violation=0.0):
    true = claimed if true is None else true
    answers = (Answer(np.zeros((len(points), 1)), points, 8, 100) for points in (FRONT, claimed))
    return verdict(*answers, true, np.full(len(true), violation))


@pytest.mark.parametrize(
    ("given", "passed", "words"),
    [
        ((FRONT,), True, "the same front"),
        ((FRONT * (1 + 1e-7), FRONT), True, "100.0% of the CPU's"),
        ((FRONT + np.array([0, 0.5]),), True, "valid points"),
        ((FRONT + 20,), False, "% of the CPU's"),
        ((FRONT * (1 + 2**-11), FRONT), False, "3 of 3 points have other objectives"),
        ((FRONT * np.nan, FRONT), False, "other objectives"),
        ((FRONT, FRONT, 1e-9), False, "3 of 3 points are infeasible"),
        ((FRONT, FRONT, np.nan), False, "infeasible"),
        ((FRONT[:0],), False, "the GPU found nothing feasible"),
    ],
)
def test_a_front_passes_only_if_it_is_true_and_about_as_good(given, passed, words):
    assert judged(*given).passed == passed and words in judged(*given).words


def test_a_failure_or_a_crash_is_shown_and_the_other_cases_go_on(run, monkeypatch):
    def compare(check, case):
        if case == "function":
            raise RuntimeError("no kernel image\nand more")
        return Verdict(case == "gap-demo", "as it was")

    monkeypatch.setattr(GpuCheck, "devices", lambda check: ("a card", "2 cores"))
    monkeypatch.setattr(GpuCheck, "compare", compare)
    monkeypatch.setattr(GpuCheck, "rates", lambda *_: [Rate(4096, 3e6), Rate(128, 2e6)])
    status, out, _ = run("check-gpu function tour-demo gap-demo")
    assert status == 1 and "FAILED: RuntimeError: no kernel image\n" in out and "FAILED: as it was" in out
    assert re.search(r"gap-demo +4,096 +3,000,000 +128 +2,000,000 +1.5 +as it was\n\n1 of 3 passed", out)


@pytest.mark.parametrize(("words", "cause"), [("gap", "no case 'gap': choose from"), ("--seconds -1", "--seconds")])
def test_bad_arguments_are_refused(run, words, cause):
    status, _, err = run(f"check-gpu {words}")
    assert status == 2 and cause in err


@pytest.mark.slow
def test_with_no_gpu_it_says_so(run, monkeypatch):
    monkeypatch.setenv("JAX_PLATFORMS", "cpu")
    status, out, err = run("check-gpu")
    assert status == 2 and not out and "JAX finds no GPU here, so nothing was checked" in err


@pytest.mark.slow
def test_the_cpu_standing_in_finds_the_same_front(run):
    status, out, _ = run("check-gpu knapsack-demo --stand-in --seconds 0")
    assert status == 0 and "the CPU stands in" in out and "the same front\n\n1 of 1 passed. No GPU was used." in out
