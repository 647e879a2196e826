"""Model files through `load` and the command line, the public samples, and the generated models."""

import gzip
import re

import highspy
import numpy as np
import pytest
from file_models import plain, to_highs
from scipy.optimize import Bounds, LinearConstraint, milp
from support import ROOT

import eojax
from eojax import InputError
from eojax.files.instances import examples, generate_text
from eojax.files.text import ReadingWarning, read_source
from eojax.problems import Linear
from eojax.problems.linear import size_limits
from eojax.problems.linear.draft import Draft
from eojax.problems.linear.generator import Generator
from eojax.problems.linear.model_files import read_statement

MPS = "NAME\nROWS\n N cost\n L most\nCOLUMNS\n x cost -1 most 2\nRHS\n R most 7\nBOUNDS\n UI B x 9\nENDATA\n"
LP = "Minimize\n cost: - x\nSubject To\n most: 2 x <= 7\nBounds\n x <= 9\nGenerals\n x\nEnd\n"
KINDS = Generator.rules()["kind"].choices


@pytest.fixture
def load(tmp_path):
    def load(content, name="plan", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return eojax.load(tmp_path / name, **options)

    return load


def test_a_model_is_known_by_its_content_however_it_is_saved(load):
    for text in (MPS, LP):
        windows = text.replace("\n", "\r\n")
        for content in (text, windows.encode("utf-16"), gzip.compress(windows.encode("utf-8-sig"))):
            for name in ("plan", "plan.lp", "plan.mps.gz"):
                assert load(content, name).fingerprint() == load(MPS).fingerprint()


@pytest.mark.filterwarnings("ignore:.*the last 2 rows")
def test_the_manuals_samples_load(load):
    samples = re.findall(r"```text\n(.*?)```", (ROOT / "docs" / "reference" / "model-files.md").read_text(), re.DOTALL)
    senses = [[sense for _, sense in load(sample).objectives] for sample in samples]
    assert senses == [["max", "max"], ["max", "min"], ["min", "min"]]


def test_a_bad_gzip_file_is_refused(load, tmp_path):
    packed = gzip.compress(MPS.encode())
    for kept in range(2, len(packed)):
        with pytest.raises(InputError, match="plan: the gzip file ends early"):
            load(packed[:kept])
    for at in (12, -5):
        with pytest.raises(InputError, match="plan: the gzip file is damaged"):
            load(packed[:at] + bytes([packed[at] ^ 255]) + packed[at + 1 :])
    (tmp_path / "large").write_bytes(gzip.compress(b" " * 2**21))
    with pytest.raises(InputError, match="once unzipped, the file is past the size limit of 1 MiB"):
        read_source(tmp_path / "large", 2**20)


@pytest.mark.parametrize(("name", "cause"), [("a.MPS", "MPS file"), ("a.mop.gz", "MPS file"), ("a.lp", "LP file")])
def test_a_file_with_a_damaged_start_gets_its_own_formats_error(name, cause, load):
    with pytest.raises(InputError, match=f"line 1,.*{cause}"):
        load("1 1\n5 3 4\n", name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MPS.replace("L most", "G most").replace("UI B x 9", "LI B x 0"), r"line 10,.*\bx\b"),
        (LP.replace("2 x <=", "8 <= 2 x <="), r"line 4,.*\bmost\b"),
    ],
    ids=["variable", "row"],
)
def test_what_the_model_refuses_is_traced_to_its_line(text, message, load):
    with pytest.raises(InputError, match=f"plan, {message}"):
        load(text)


def test_doubts_are_warnings_and_the_command_prints_them_plainly(load, run, monkeypatch):
    with pytest.warns(ReadingWarning, match="plan, line 7,.*several entries"):
        load(MPS.replace("RHS\n", " x most 1\nRHS\n"))

    def stop(*arguments, **options):
        raise InputError("no search")

    monkeypatch.setattr("eojax.runtime.solver.solve", stop)
    assert re.fullmatch("eojax: plan, line 7,.*several entries.*\neojax: no search\n", run("solve plan")[2])
    load(LP)
    status, _, message = run("solve plan --last-rows 1")
    assert status == 2 and "plan, line 2, column 2: the last rows can be objectives only if" in message


def test_a_table_of_points_is_not_taken_for_an_assignment(load):
    with pytest.raises(InputError, match=r"laid out as .*a table of points"):
        load("1.5 2\n0.5 3\n")


def test_no_public_sample_is_read_as_another_problem(public_data):
    for path in (public_data / "model").iterdir():
        assert len(eojax.load(path).objectives) == path.read_text().count("\n N ")
    for path in (public_data / "formats").iterdir():
        if path.suffix in (".mps", ".mop", ".lp"):
            assert read_statement(read_source(path)).statement.variables
        elif path.name == "2KP100-1B.dat":
            assert eojax.load(path).encoding.size == 100
        elif path.suffix == ".in" or path.name.startswith(("OR", "nug", "bur2")):
            assert eojax.load(path).family == ("mqap" if path.suffix == ".txt" else "knapsack")
        elif path.suffix == ".tsp" or path.name.startswith("tai"):
            assert eojax.load(path).family == ("tour" if path.suffix == ".tsp" else "flowshop")
        else:
            with pytest.raises(InputError, match=re.escape(path.name)):
                eojax.load(path)


def best(statement, weights):
    """The objectives at the optimum of their weighted sum, by HiGHS."""
    signs = np.array([1 if sense == "min" else -1 for _, sense in statement.objectives])
    found = milp(
        (weights * signs) @ statement.costs,
        integrality=statement.whole,
        bounds=Bounds(statement.low, statement.high),
        constraints=LinearConstraint(statement.matrix, statement.row_low, statement.row_high),
        options={"mip_rel_gap": 0},
    )
    return statement.costs @ found.x.round()


@pytest.mark.parametrize("name", ["2KP50.lp", "3AP05.lp", "moip_2_30_1_knapsack.mop"])
def test_public_samples_have_their_published_fronts(name, public_data):
    path = public_data / "formats" / name
    statement = read_statement(read_source(path)).statement
    lines = re.findall(r"^(?:-?\d+\s*?\t)+$", path.with_suffix(".out").read_text(), re.MULTILINE)
    front, count = [[int(word) for word in line.split()] for line in lines], len(statement.objectives)
    for weights in (*(1 + 1000 * np.eye(count)), np.ones(count)):
        point = best(statement, weights).tolist()
        assert point in front


@pytest.mark.parametrize("kind", KINDS)
def test_generated_models_are_feasible_at_any_size(kind):
    for seed, size in enumerate((4, 5, 9, 20, 45, 100, 250, 600)):
        statement = eojax.generate("linear", kind=kind, size=size, seed=seed).statement
        assert size < 250 or abs(len(statement.variables) - size) < size / 8
        highs = to_highs(statement._replace(costs=0 * statement.costs))
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, size


@pytest.mark.parametrize("out", ["plan.xlsx", "plan/"])
def test_a_generated_model_has_no_tables(out, run, tmp_path):
    status, _, message = run(f"generate linear --set size=4 --out {out}")
    assert status == 2 and "has no tables; name a text file" in message and not list(tmp_path.iterdir())


def test_the_demo_is_a_generated_roster_whose_objectives_conflict():
    assert examples()["roster-demo"].read_text() == generate_text("linear", 1, {"size": 168})
    statement = eojax.load("roster-demo").statement
    cheapest, kindest = best(statement, np.array([1, 0])), best(statement, np.array([0, 1]))
    assert "work_nurse3_mon_night" in plain(statement)["variables"]
    assert kindest[0] > 1.02 * cheapest[0] and cheapest[1] > 1.3 * kindest[1]


def test_a_division_in_an_lp_file_is_never_a_name_in_silence(load):
    with pytest.raises(InputError, match=r"line 4.*cannot divide, as in 'x/2'"):
        load(LP.replace("2 x", "x/2"))
    with pytest.warns(ReadingWarning, match="'y/2.5' is read as the name"):
        load(LP.replace("2 x", "2 x + y/2.5"))


@pytest.mark.parametrize("kind", KINDS)
def test_too_many_coefficients_are_told_from_the_text_alone(kind, load, monkeypatch):
    text = generate_text("linear", 0, {"kind": kind, "size": 60})
    stated = load(text).statement
    count = stated.matrix.nnz + np.count_nonzero(stated.costs)
    monkeypatch.setattr(size_limits, "_BLOCK", 500)
    monkeypatch.setattr(size_limits, "MAX_COEFFICIENTS", count)
    load(text.replace("COLUMNS\n", "COLUMNS\n* a comment of several words\n"))
    monkeypatch.setattr(size_limits, "MAX_COEFFICIENTS", count - 1)
    monkeypatch.delattr(Draft, "add_sum")
    with pytest.raises(InputError, match=f"plan, line .* more coefficients than the limit of {count - 1:,}"):
        load(text)


def test_an_lp_files_terms_are_counted_without_its_other_signs(load, monkeypatch):
    text = "Minimize\n - 1e-2 x - y \\ - - -\nSubject To\n - x + y >= -7\n"
    text += "Bounds\n -1 <= x <= 9\n -1 <= y <= 1\nGen\n x y\nEnd\n"
    monkeypatch.setattr(size_limits, "MAX_COEFFICIENTS", 4)
    assert load(text).encoding.size == 2
    monkeypatch.setattr(size_limits, "MAX_COEFFICIENTS", 2)
    with pytest.raises(InputError, match="plan: the model has more coefficients than the limit of 2"):
        load(text)


@pytest.mark.parametrize(("noun", "count"), [("variables", 3), ("rows", 2), ("coefficients", 8)])
def test_a_model_past_a_size_limit_is_refused(noun, count, monkeypatch):
    given = {"cost": ([1, 0, 2], "min")}, (np.ones((2, 3)), 1, 2), (0, 1)
    monkeypatch.setattr(size_limits, f"MAX_{noun.upper()}", count)
    statement = Linear(*given).statement
    monkeypatch.setattr(size_limits, f"MAX_{noun.upper()}", count - 1)
    for build in (lambda: Linear(*given), lambda: Linear.of(statement)):
        with pytest.raises(InputError, match=f"{count} {noun}, which is past the limit of {count - 1}"):
            build()
