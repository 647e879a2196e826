"""A checkpoint whose members no longer fit the algorithm, and one of an earlier format whose members still do."""

import warnings

import numpy as np
import pytest
from support import TINY, black_box, change_state, outcome, tiny_gap, two_sums, usual

import eojax
from eojax import RestartWarning
from eojax.runtime.checkpoint import read_checkpoint, write_checkpoint
from eojax.runtime.migrations import migrated

pytestmark = pytest.mark.filterwarnings("ignore::eojax.RestartWarning")
DEMO = eojax.load("gap-demo")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run"


@pytest.mark.parametrize("family", TINY)
@pytest.mark.parametrize("iterations", [0, 20, 512, 600])
def test_the_result_so_far_is_kept_whole_wherever_the_run_was_stopped(family, iterations, path):
    saved = eojax.solve(TINY[family](), iterations=iterations, checkpoint=path)
    change_state(path)
    with pytest.warns(RestartWarning, match=r"run: the algorithm's state has changed .*it lacks \.seed"):
        assert outcome(eojax.solve(TINY[family](), iterations=iterations, checkpoint=path)) == outcome(saved)


def test_a_restarted_run_improves_and_in_parts_equals_the_whole(path, tmp_path):
    saved = eojax.solve(DEMO, iterations=600, checkpoint=path)
    change_state(path)
    (tmp_path / "copy").write_bytes(path.read_bytes())
    whole = eojax.solve(DEMO, iterations=3000, checkpoint=tmp_path / "copy")
    eojax.solve(DEMO, iterations=1100, checkpoint=path)
    with warnings.catch_warnings(action="error", category=RestartWarning):
        assert outcome(eojax.solve(DEMO, iterations=3000, checkpoint=path)) == outcome(whole)
    assert eojax.coverage(whole.objectives, saved.objectives) == 1 > eojax.coverage(saved.objectives, whole.objectives)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["frugal-eo", "hmeo"])
def test_new_members_start_from_the_front(name, path):
    saved = eojax.solve(tiny_gap(), usual(name), iterations=100, checkpoint=path)
    change_state(path)
    eojax.solve(tiny_gap(), usual(name), iterations=101, checkpoint=path)
    members = read_checkpoint(path)["state"]["engine"]["members"]
    first = next(leaf for key, leaf in members.items() if "solution" in key)[0]
    assert (first != saved.solutions).sum(axis=1).min() <= 1  # one step on


def test_a_black_box_is_not_asked_again_for_what_it_gave(path):
    seen = []
    problem = black_box(lambda solution: seen.append(tuple(solution)) or two_sums(solution))
    saved = eojax.solve(problem, evaluations=45, checkpoint=path)  # within a round
    change_state(path)
    later = eojax.solve(problem, evaluations=120, checkpoint=path)
    assert later.evaluations == len(seen) == len(set(seen)) == 120
    assert eojax.coverage(later.objectives, saved.objectives, saved.senses) == 1


@pytest.mark.filterwarnings("error::eojax.RestartWarning")
def test_the_command_says_so_and_succeeds(run, tmp_path):
    run("solve gap-demo --iterations 9 --checkpoint run")
    change_state(tmp_path / "run")
    status, out, err = run("solve gap-demo --iterations 20 --checkpoint run")
    assert status == 0 and "20 iterations" in out and err.startswith("eojax: run: the algorithm's state has changed")


def test_a_setting_that_is_newer_than_the_checkpoint_must_have_its_default(path):
    eojax.solve(DEMO, iterations=9, checkpoint=path)
    content = read_checkpoint(path)
    del content["run"]["settings"]["tau"]
    write_checkpoint(path, content)
    with pytest.raises(eojax.InputError, match=r"tau=1\.4, but this run has tau=2"):
        eojax.solve(DEMO, eojax.GuidedEO(tau=2), iterations=20, checkpoint=path)
    assert eojax.solve(DEMO, iterations=20, checkpoint=path).iterations == 20


@pytest.mark.parametrize("change", [lambda age: age.astype(np.int32), lambda age: age[:, None]], ids=["type", "shape"])
def test_an_array_of_another_type_or_shape_is_a_changed_state(change, path):
    saved = eojax.solve(tiny_gap(), iterations=20, checkpoint=path)
    content = read_checkpoint(path)
    members = content["state"]["engine"]["members"]
    members[".age"] = change(members[".age"])
    write_checkpoint(path, content)
    with pytest.warns(RestartWarning, match=r"it holds \.age as"):
        assert outcome(eojax.solve(tiny_gap(), iterations=20, checkpoint=path)) == outcome(saved)


@pytest.mark.slow
@pytest.mark.parametrize("mode", [True, None], ids=["mode saved", "format 1"])
def test_real_solutions_are_never_rounded_by_a_restart(mode, path):
    problem = eojax.problems.ZDT(1, 4)
    eojax.solve(problem, iterations=9, checkpoint=path)
    content = read_checkpoint(path)
    content["state"]["x64"], problem.prefers_x64 = mode, False
    write_checkpoint(path, content)
    before = path.read_bytes()
    with pytest.raises(eojax.InputError, match=r"cannot resume: .*64-bit mode on"):
        eojax.solve(problem, iterations=20, checkpoint=path)
    assert path.read_bytes() == before


def test_a_users_own_field_names_are_not_migrated():
    old = [".walker.walk.tally.walk", ".walk.tally.walker", ".walker.walkway", ".guide.warmth", ".guide.own.warmth"]
    new = [".guided.current.tally.walk", ".current.tally.walker", ".guided.walkway", ".guide.heat_factor", old[-1]]
    assert [*migrated({"state": {"device": dict.fromkeys(old, np.zeros(1))}}, 1)["state"]["device"]] == new
