import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest

import eojax
from eojax.algorithms import ALGORITHMS
from eojax.results.replay import replay
from eojax.runtime import solver


def test_solve_writes_every_format_and_a_summary(run, tmp_path):
    code, out, err = run(
        "solve gap-demo --iterations 600 --set tau=1.5 --out f.json --out f.csv --out f.png --out f.svg"
    )
    assert (code, err) == (0, "") and "from optimal" in out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["f.csv", "f.json", "f.png", "f.svg"]
    assert eojax.Result.load("f.json").settings["tau"] == 1.5
    assert run("solve gap-demo --iterations 600 --quiet") == (0, "", "")


@pytest.mark.slow
def test_published_settings_work_as_written(run, tmp_path):
    line = "solve gap-demo --algorithm population-eo --iterations 9 --set local_search=false --set tau=1.4 --out f.json"
    assert run(line + " --set social=0 --set interaction=none")[0] in (0, 1)
    assert (
        eojax.Result.load("f.json").settings.items()
        >= {"local_search": False, "social": 0, "interaction": "none"}.items()
    )


def test_nothing_feasible_exits_with_1(run, tmp_path):
    (tmp_path / "full").write_text("2 3\n1 2 3 3 2 1\n5 5 5 5 5 5\n4 4\n")
    code, out, _ = run("solve full --iterations 50 --population 1 --out f.json --out f.png")
    assert code == 1 and "over its capacity of 4" in out
    assert eojax.Result.load("f.json").least_violating.violation == 7
    code, out, _ = run("pick f.json")
    assert code == 1 and "least-violating" in out and "of 4, " in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve short.json", "short.json, line 2, column 3: the table ends here"),
        ("solve short.json --out short.json", "would overwrite the instance"),
        ("solve gap-demo --algorithm guidedeo", "did you mean 'guided-eo'?"),
        ("solve gap-demo --set tua=2", "did you mean 'tau'?"),
        ("solve gap-demo --set tau", "KEY=VALUE"),
        ("solve gap-demo --set tau=high", "tau must be a number"),
        ("solve gap-demo --set self=1", "unknown setting"),
        ("solve gap-demo --population 0", "population must be"),
        ("solve gap-demo --seconds -1", "seconds must be"),
        ("solve gap-demo --seconds soon", "--seconds"),
        ("solve gap-demo --population 2000000000", "would fit"),
        ("solve gap-demo --checkpoint short.json", "short.json: cannot resume: it is not an eojax checkpoint"),
        ("solve gap-demo --checkpoint f.json --out f.json", "both --out and --checkpoint"),
        ("solve gap-demo --checkpoint missing/run", "there is no folder"),
        ("solve gap-demo --coordinator node1", "HOST:PORT"),
        ("solve gap-demo --processes 2 --process-id 2", "the process id must be a whole number from 0 to 1"),
        ("solve gap-demo --index 2", "no instance 2"),
        ("solve gap-demo --out missing/f.json", "there is no folder"),
        ("solve gap-demo --out short.json/f.json", "there is no folder"),
        ("solve gap-demo --out folder.json", "it is a folder"),
        (f"solve gap-demo --out {'x' * 300}.json", "cannot be written"),
        ("solve gap-demo --out f.txt", "one of .json, .csv, .png, .svg"),
        ("solve gap-demo --memory-plot m.png", "needs --algorithm population-eo"),
        ("solve gap-demo --algorithm population-eo --memory-plot m.csv", "one of .png, .svg"),
        ("solve gap-demo --algorithm population-eo --set interaction=replce", "did you mean 'replace'?"),
        ("solve space-demo --penalty alnoe=3", "did you mean 'alone'?"),
        ("solve space-demo --penalty alone=-3", "alone"),
        ("solve gap-demo --penalty alone=3", "penalties"),
        ("solve space-demo --algorithm paes --set alpha=0,1;2", "a square matrix"),
        ("pick short.json", "short.json"),
        ("generate gpa", "did you mean 'gap'?"),
        ("generate gap --set type=F", "choose from A, B, C, D, E"),
        ("generate gap --set jobs=99999999", "past the limit"),
    ],
)
def test_bad_input_exits_with_2_before_any_search(run, tmp_path, monkeypatch, line, message):
    monkeypatch.setattr(solver, "engine_for", None)
    (tmp_path / "short.json").write_text("2 3\n1 2\n")
    (tmp_path / "folder.json").mkdir()
    code, out, err = run(line)
    assert (code, out) == (2, "") and message in err


def test_a_result_that_cannot_be_saved_after_all_is_kept_elsewhere(run, tmp_path, monkeypatch):
    real = solver.solve

    def solve_and_lose_the_folder(*arguments, **options):
        (tmp_path / "gone").rmdir()
        return real(*arguments, **options)

    (tmp_path / "gone").mkdir()
    monkeypatch.setattr(solver, "solve", solve_and_lose_the_folder)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    code, _, err = run("solve gap-demo --iterations 600 --out gone/f.json")
    (rescued,) = tmp_path.glob("eojax-*/result.json")
    assert code == 2 and str(rescued) in err and eojax.Result.load(rescued).iterations == 600


def test_a_checkpoint_that_cannot_be_written_is_reported_and_the_run_goes_on(run, monkeypatch):
    def full(path, content):
        raise eojax.InputError(f"{path}: cannot be written: No space left on device")

    monkeypatch.setattr("eojax.runtime.checkpoint.write_atomically", full)
    code, _, err = run("solve gap-demo --iterations 1100 --checkpoint run --checkpoint-seconds 0 --out f.json")
    assert code == 2 and err.count("No space left") == 1 and eojax.Result.load("f.json").iterations == 1100


@pytest.mark.slow
def test_pick_and_report_need_only_the_result_and_the_replay_gives_the_same_front(run, tmp_path):
    assert run("solve space-demo --iterations 1024 --penalty alone=7.5 --set tau=1.5 --seed 3 --out f.json")[0] == 0
    result = eojax.Result.load("f.json")
    misuse, penalty = result.objectives[1]
    for options in ("--point 2", f"--limit penalty={penalty}", f"--limit penalty<={penalty} --best misuse"):
        code, out, _ = run(f"pick f.json {options}")
        assert code == 0 and f": misuse {misuse:g}, penalty {penalty:g}" in out and "entity 59" in out
    assert run("pick f.json --knee --out p.csv --out p.xlsx --out p.txt")[1] == result.pick().heading() + "\n"
    assert run("report f.json")[:2] == (0, "wrote f.html\n")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["f.html", "f.json", "p.csv", "p.txt", "p.xlsx"]
    assert run(replay(result).removeprefix("eojax") + " --out again.json")[0] == 0
    np.testing.assert_array_equal(eojax.Result.load("again.json").solutions, result.solutions)
    for options, message in (
        ("--point 0", "no point 0"),
        ("--limit misuse=-1", "the nearest is point 1, with misuse"),
        ("--limit misuse>=9", "misuse is minimised"),
        ("--limit 60", "NAME=VALUE"),
        ("--weight penalti=1", "did you mean 'penalty'?"),
        ("--out f.json", "the extension must be"),
    ):
        code, out, err = run(f"pick f.json {options}")
        assert (code, out) == (2, "") and message in err


def test_a_template_is_solved_and_its_tables_are_never_overwritten(run, tmp_path):
    assert run("generate gap --set type=D --set agents=8 --set jobs=80 --out plan/")[0] == 0
    assert run("solve plan --iterations 600 --out plan.html")[0] == 0
    before = (tmp_path / "plan" / "agents.csv").read_bytes()
    assert "would overwrite a table" in run("solve plan --out plan/agents.csv")[2]
    assert "already holds agents.csv" in run("generate gap --out plan")[2]
    assert "name their folder" in run("solve plan/options.csv")[2]
    assert (tmp_path / "plan" / "agents.csv").read_bytes() == before


def test_generate_writes_what_load_reads(run, tmp_path):
    line = "generate gap --set type=e --set agents=3 --set jobs=9 --seed 4"
    assert run(line + " --out e.txt")[0] == 0
    assert run(line)[1] == (tmp_path / "e.txt").read_text()
    assert eojax.load("e.txt").fingerprint() == eojax.generate("gap", type="E", agents=3, jobs=9, seed=4).fingerprint()


def test_list_shows_every_algorithm_setting_and_example(run):
    code, out, _ = run("list")
    assert code == 0 and all(word in out for word in ("gap-demo", "tau=1.4", "population=auto", "type=C"))
    assert all(name in out and f"{key}=" in out for name, kind in ALGORITHMS.items() for key in kind.rules())


def test_on_a_terminal_the_bar_moves_and_ctrl_c_saves_a_front_that_replays_here(tmp_path):
    terminal, child_end = pty.openpty()
    command = [sys.executable, "-m", "eojax", "solve", "gap-demo", "--seconds", "100", "--out", "f.json"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=child_end,
    ) as process:
        os.close(child_end)
        shown = b""
        while shown.count(b"points") < 2:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130 and b"interrupted" in process.stdout.read()
    os.close(terminal)
    saved = eojax.Result.load(tmp_path / "f.json")
    replayed = eojax.solve(eojax.load("gap-demo"), iterations=saved.iterations)
    assert len(saved.solutions) > 0
    np.testing.assert_array_equal(saved.solutions, replayed.solutions)
