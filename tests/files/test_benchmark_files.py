"""Files of bare numbers: reading each format, and telling one from another."""

import warnings

import numpy as np
import pytest

import eojax
from eojax import InputError
from eojax.files import recognition
from eojax.files.family import families
from eojax.files.instances import examples
from eojax.files.text import ReadingWarning
from eojax.problems import MQAP, Knapsack

pytestmark = pytest.mark.filterwarnings("error::eojax.files.text.ReadingWarning")

MATRICES = "0 4 2\n1 0 6\n2 1 0\n\n0 5 2\n7 0 3\n9 8 0\n"
QAPLIB = "3\n\n" + MATRICES  # as many numbers as vOptLib's counts 3, 0 and 4 would need
MKP = "4 2 0\n10 20 30 40.5\n1 2 3 4\n5 6 7 8\n9 11\n"
MKNAP2 = "2 4\n10 20 30 40.5\n9 11\n1 2 3 4\n5 6 7 8\n\n40.5\n"
MOBKP = "3 2\n5\n4 9 1\n3 1 8\n2 6 7\n"
FRONT = "2\n9 1\n7 15\n"  # with it, as many numbers as 3 agents and 2 jobs have
GAP = "3 3\n1 2 3\n4 5 6\n7 8 9\n1 2 1\n2 1 2\n3 3 3\n5 5 5\n"
LAYOUT = MQAP([[0, 5, 2], [7, 0, 3], [9, 8, 0]], [[0, 4, 2], [1, 0, 6], [2, 1, 0]])
ONE_PROFIT = Knapsack([10, 20, 30, 40.5], [[1, 2, 3, 4], [5, 6, 7, 8]], [9, 11])
TWO_PROFITS = Knapsack([[9, 1, 6], [1, 8, 7]], [4, 3, 2], 5)
RULE = "+" * 20 + "\n"
FILES = {
    "qaplib": (QAPLIB, LAYOUT),
    "qaplib with its optimum": ("3 61\n" + MATRICES, LAYOUT),
    "qaplib with two values": ("3 -58 61\n" + MATRICES, LAYOUT),
    "qaplib with its optimum below": ("3\n61\n" + MATRICES, LAYOUT),
    "qaplib wrapped": ("3\n0 4 2 1 0 6 2\n1 0 0 5 2 7 0\n3 9 8 0\n", LAYOUT),
    "orlib-mkp": (MKP, ONE_PROFIT),
    "orlib-mkp counted": ("1\n" + MKP, ONE_PROFIT),
    "orlib-mkp wrapped": ("4 2 40.5\n10 20 30 40.5 1 2 3\n4 5 6 7 8 9 11\n", ONE_PROFIT),
    "orlib-mknap2": (MKNAP2, ONE_PROFIT),
    "orlib-mknap2 with remarks": (MKNAP2.replace("11", "11 // limits") + "\nSAMPLE 1\n\nok\n", ONE_PROFIT),
    "mobkp": (MOBKP, TWO_PROFITS),
    "mobkp with its front": (MOBKP + FRONT, TWO_PROFITS),
    "voptlib": ("# size 3\n\n# N3\n\n# P\n2\n# K\n1\n" + "\n".join("9161874325"), TWO_PROFITS),
}


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "plan").write_text(text, newline="")
        return eojax.load(tmp_path / "plan", **options)

    return load


@pytest.mark.parametrize("name", FILES)
def test_each_format_is_told_or_can_be_named(name, load):
    text, problem = FILES[name]
    for form in (text, text.rstrip(), "# knapsack?\n " + text.replace("\n", " \r\n\r\n "), text.replace(" ", "\t")):
        for given in (None, problem.family, name.split()[0].upper()):
            assert load(form, format=given).fingerprint() == problem.fingerprint()


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_at_any_line_is_refused_or_has_lost_only_its_remarks(name, load):
    text, problem = FILES[name]
    lines = text.splitlines()
    for kept in range(1, len(lines)):
        try:
            assert load("\n".join(lines[:kept])).fingerprint() == problem.fingerprint()
        except InputError as error:
            assert "plan" in str(error)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (QAPLIB[:-6], "qaplib", "line 8, column 5: the file ends here, in the second matrix: 3 facilities need 18"),
        (QAPLIB + "4\n", "qaplib", "line 10, column 1: the file should end before this"),
        (QAPLIB.replace("7", "1e999"), "qaplib", "line 8, column 1: .*distance"),
        (QAPLIB.replace("9 8", "x 8"), "qaplib", "line 9, column 1: 'x' is not a number"),
        (MKP[:-3], "orlib-mkp", "line 5, column 1: the file ends here, in the capacities"),
        (MKP.replace("6", "-6"), "orlib-mkp", "line 4, column 3: the weight of item 2 in constraint 2 is -6"),
        ("2\n" + MKP + MKP[:-5], "orlib-mkp", "line 10, column 7: .* capacities of instance 2 of 2"),
        (MKNAP2[:-5], "orlib-mknap2", "line 5, column 7: the file ends here, in the optimum"),
        (MOBKP.replace("3 1 8", "3 1") + FRONT, "mobkp", "line 4, column 1: this line has 2 numbers, but needs 3"),
        (MOBKP + "3" + FRONT[1:], "mobkp", "line 8, column 3: the file ends here, in the front"),
        ("3 2\n1 2 3\n4 5\n", "taillard", "line 3, column 1: this line has 2 numbers, but needs 3"),
        ("4 2\n1 2\n3 4\n5\n7 8\n", "taillard", "line 4, column 1: this line has 1 number, but needs 2"),
        (GAP[:-6], "orlib-gap", "line 7, column 5: the file ends here, in the capacity values"),
    ],
)
def test_a_damaged_file_gets_its_own_formats_error(text, name, message, load):
    with pytest.raises(InputError, match=f"plan, {message}"):
        load(text)
    with pytest.raises(InputError, match=f"plan, {message}[^\n]*$"):
        load(text, format=name)


def test_a_file_that_fits_no_format_lists_what_was_tried(load):
    with pytest.raises(InputError, match=r"plan: the numbers fit no format\. Tried:") as caught:
        load("7 5 4 4\n1 2\n")
    bare = [each.format.name for each in recognition.candidates() if each.format.outline]
    assert all(f"\n  {name} (" in str(caught.value) for name in bare) and "--format" in str(caught.value)
    with pytest.raises(InputError, match="laid out as a table of points"):
        load("1.5 2\n0.5 3\n")


def test_where_the_lines_do_not_tell_the_format_decides(load):
    flat = " ".join((MOBKP + FRONT).split())
    with pytest.raises(InputError, match=r"fit orlib-gap and mobkp.*--format"):
        load(flat)
    assert load(flat, format="gap").cost.shape == (3, 2)
    assert load(flat, format="mobkp").fingerprint() == TWO_PROFITS.fingerprint()
    with pytest.raises(InputError, match="add up as qaplib, but the lines"):
        load(" ".join(QAPLIB.split()))
    with pytest.raises(InputError, match="fit orlib-mkp and orlib-mknap2"):
        load(MKP.replace("2 0", "2\n0"), format="knapsack")


def test_an_assignment_that_ends_after_its_costs_is_no_flow_shop_in_silence(load):
    costs = GAP[: GAP.index("1 2 1")]
    with pytest.warns(ReadingWarning, match="an assignment file that ends after its costs"):
        assert load(costs).family == "flowshop"
    assert load(costs, format="taillard").family == "flowshop"


def test_one_of_several_knapsacks_is_chosen_by_its_index(load):
    other = "2 3\n1 2 3\n4 5\n1 1 1\n2 2 2\n3\n"
    joined = f"Notes, with a sample:\n{other}{RULE}problem A.DAT\n{RULE}{other}{RULE}problem B.DAT\n{RULE}{MKNAP2}"
    for text, listed in (("2\n2 1 0\n1 2\n3 4\n5\n" + MKP, "4 items and 2 constraints"), (joined, "B.DAT")):
        with pytest.raises(InputError, match=f"(?s)holds 2 instances; pick one with --index.*2: {listed}"):
            load(text)
        chosen = load(text, index=2)
        assert (chosen.fingerprint(), chosen.name) == (ONE_PROFIT.fingerprint(), "plan, instance 2")
    with pytest.raises(InputError, match="index does not apply to a knapsack file in the format mobkp"):
        load(MOBKP, index=1)


@pytest.mark.parametrize("name", ["qaplib", "orlib-mkp", "mobkp"])
def test_text_after_the_data_is_left_with_a_warning(name, load):
    text, problem = FILES[name]
    with pytest.warns(ReadingWarning, match="'Best' is not a number.*left unused"):
        assert load(text + "Best value: 61\n").fingerprint() == problem.fingerprint()
    with pytest.raises(InputError, match="'More' is not a number"):
        load(text + "More\n1 2 3\n")


def test_any_file_in_any_format_gives_a_problem_or_an_input_error(load):
    openings = [file.read_text(encoding="utf-8")[:300] for file in examples().values()]
    for text in [*openings, "# only\n", "1", "1 2", "problem A\n", "2 5\n1e999 0\n0 1\n1 1\n1 1\n"]:
        for each in recognition.candidates():
            with warnings.catch_warnings(action="ignore"):
                try:
                    assert load(text, format=each.format.name).family == each.family.name
                except InputError as error:
                    assert "plan" in str(error)


def test_format_names_are_listed_and_checked(load, run):
    listed = run("list")[1]
    assert all(f"  {each.format.name} " in listed for each in recognition.candidates())
    with pytest.raises(InputError, match="unknown format 'qaplb': did you mean 'qaplib'"):
        load(QAPLIB, format="qaplb")
    with pytest.raises(InputError, match="several at a time, but the format is gap"):
        eojax.load(["tour-demo", "tour-demo"], format="gap")


@pytest.mark.parametrize(("name", "fallback", "wins"), [("own", False, True), ("a", True, True), ("own", True, False)])
def test_a_plug_in_takes_bare_numbers_in_its_turn(name, fallback, wins, load, monkeypatch):
    own = eojax.Family(
        name=name, summary="", formats="OWN", recognises=lambda source: True, read=lambda *_: made, fallback=fallback
    )
    made, every = Knapsack([1], [1], 1), dict(sorted((families() | {name: own}).items()))
    monkeypatch.setattr(recognition, "families", lambda: every)
    assert (load(GAP) is made) == wins
    assert load("7 5 4 4\n") is made and load(GAP, format=name) is made


def test_published_solutions_have_their_published_values(public_data):
    nug12, bur26a = (eojax.load(public_data / "formats" / f"{name}.txt") for name in ("nug12", "bur26a"))
    places = "26 15 11 7 4 12 13 2 6 18 1 5 9 21 8 14 3 20 19 25 17 10 16 24 23 22"
    assert nug12.measure(np.array([[12, 7, 9, 3, 4, 8, 11, 1, 5, 6, 10, 2]]) - 1)[0].item() == 578
    assert bur26a.measure(np.array([places.split()], int) - 1)[0].item() == 5426670


def test_public_knapsacks(public_data):
    chu = eojax.load(public_data / "formats" / "OR5x100-0.25_1.dat")
    assert chu.weight.shape == (5, 100) and chu.capacity == pytest.approx(chu.weight.sum(axis=1) / 4, abs=1)
    for path in (public_data / "formats").glob("*.in"):
        problem = eojax.load(path)
        assert len(problem.objectives) == 2 and problem.capacity == pytest.approx(problem.weight.sum() / 2, abs=1)
