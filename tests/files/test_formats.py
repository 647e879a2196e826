"""The readers of every format but the OR-Library's, which has its own tests."""

import re

import numpy as np
import pytest

import eojax
from eojax import InputError
from eojax.files.family import families
from eojax.files.instances import examples
from eojax.problems import MQAP, Knapsack

ZITZLER = """knapsack problem specification (2 knapsacks, 2 items)
=
knapsack 1:
 capacity: +7.5
 item 1:
  weight: +3
  profit: +10
 item 2:
  weight: +5
  profit: +20
=
knapsack 2:
 capacity: +9
 item 1:
  weight: +4
  profit: +30
 item 2:
  weight: +6
  profit: +40
"""
VOPTLIB = "# N\n2\n# P\n2\n# K\n2\n10 20\n30 40\n3 5\n4 6\n7.5 9\n"
INTERLEAVED = "# N\n2\n2\n2\n10 20\n30 40\n3 5\n7.5\n4 6\n9\n"
KNOWLES = "facilities = 2 objectives = 2 max_distances = 100\n0 1\n2 3\n\n4 5\n6 7\n\n8 9\n10 11\n"
KNAPSACK = Knapsack([[10, 20], [30, 40]], [[3, 5], [4, 6]], [7.5, 9])
LAYOUT = MQAP([[0, 1], [2, 3]], np.arange(4, 12).reshape(2, 2, 2))
FILES = {
    "zitzler": (ZITZLER, KNAPSACK),
    "voptlib": (VOPTLIB, KNAPSACK),
    "count in its label": (VOPTLIB.replace("N\n2", "N2"), KNAPSACK),
    "interleaved": (INTERLEAVED, KNAPSACK),
    "knowles": (KNOWLES, LAYOUT),
    "knowles with colons": (KNOWLES.replace(" =", ":"), LAYOUT),
}


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "plan").write_bytes(text.encode(encoding))
        return eojax.load(tmp_path / "plan")

    return load


@pytest.mark.parametrize("name", FILES)
def test_files_as_people_save_them(name, load):
    text, problem = FILES[name]
    forms = [text, text.rstrip(), "\n" + text.replace("\n", " \r\n\r\n"), text.replace(" ", "\t"), "# café\n" + text]
    for form in forms:
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252"):
            assert load(form, encoding).fingerprint() == problem.fingerprint()


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_at_any_line_is_refused(name, load):
    lines = FILES[name][0].splitlines()
    for kept in range(1, len(lines)):
        with pytest.raises(InputError, match="plan"):
            load("\n".join(lines[:kept]))


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("word", ["ten", "NaN", "1e999", "1,5"])
def test_a_bad_number_is_refused_with_its_line(name, word, load):
    text = FILES[name][0]
    place = list(re.finditer(r"\b6\b", text))[-1]
    line = text.count("\n", 0, place.start()) + 1
    with pytest.raises(InputError, match=rf"plan.*line {line}\b"):
        load(text[: place.start()] + word + text[place.end() :])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ZITZLER.replace("+5", "-5"), "line 9.*weight of item 2 in knapsack 1 is -5"),
        (ZITZLER.replace("  profit: +10\n", ""), "line 5.*item 1 of knapsack 1 has no profit"),
        (ZITZLER.replace("2 items", "900000000000 items"), "has 2 items, but the title gives 900,000,000,000"),
        (ZITZLER.replace("item 2", "item 3"), "line 8.*expected item 2"),
        (VOPTLIB.replace("7.5", "-1"), "line 11.*capacity of constraint 1 is -1"),
        (VOPTLIB.replace("N\n2", "N\n900000000"), "past the limit"),
        (VOPTLIB + "1", "should end before this"),
        (KNOWLES.replace("facilities = 2", "facilities = 90000"), "line 1.*past the limit"),
        (KNOWLES.replace("objectives = 2", ""), "must give the number of objectives"),
        (KNOWLES + "1", "line 10.*should end before this"),
    ],
    ids=lambda value: value[:0] if "\n" in value else value,
)
def test_faults_are_named(text, message, load):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize("family", families())
def test_a_generated_file_reads_back_as_its_family(family, tmp_path):
    made = eojax.generate(family, seed=3, out=tmp_path / "made")
    assert eojax.load(tmp_path / "made").fingerprint() == made.fingerprint()
    assert (made.fingerprint() == eojax.generate(family).fingerprint()) == (family == "zdt")  # which has no data
    demo = "roster-demo" if family == "linear" else f"{family}-demo"
    assert demo in examples() and eojax.load(demo).family == made.family == family


def test_every_public_file_loads(public_data):
    files = [path for family in ("knapsack", "mqap", "space") for path in (public_data / family).iterdir()]
    assert files and all(eojax.load(path).family == path.parent.name for path in files)
