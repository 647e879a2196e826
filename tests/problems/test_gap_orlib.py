import codecs
import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eojax
from eojax import InputError
from eojax.files.text import MAX_BYTES, Source
from eojax.problems import GAP
from eojax.problems.gap import inputs, orlib

CLEAN = "2 3\n1 -2.5 3\n4 5 6\n7 8 9\n10 11 12\n20 30\n"
OTHER = "1 2\n5 6\n1 1\n9\n"
EXPECTED = GAP([[1, -2.5, 3], [4, 5, 6]], [[7, 8, 9], [10, 11, 12]], [20, 30]).fingerprint()


@pytest.fixture
def load(tmp_path):
    def from_content(content, **options):
        (tmp_path / "plan.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        return eojax.load(tmp_path / "plan.txt", **options)

    return from_content


SAVED_AS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "tabs": CLEAN.replace(" ", "\t"),
    "blank lines": "\n\n" + CLEAN.replace("\n", " \n\n"),
    "one line": CLEAN.replace("\n", " ").strip(),
    "a number a line": CLEAN.replace(" ", "\n"),
    "pasted": CLEAN.replace(" ", "\xa0").replace("-", "\u2212"),
    "comments": ("# caf\xe9\n" + CLEAN.replace("20 30", "20 30 # limits")).encode("cp1252"),
    "exponents": CLEAN.replace("20 30", "2e1 +3.0E+01"),
    "end-of-file mark": CLEAN + "\x1a",
    "counted": "1\n" + CLEAN,
    "counted, one line": ("1\n" + CLEAN).replace("\n", " "),
}


@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_files_as_people_save_them_read_the_same(load, content):
    assert load(content).fingerprint() == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN[:-4], "line 6, column 1: the file ends here, in the capacity values.*need 14.*there are 13"),
        (CLEAN[:22], "line 4, column 3: the file ends here, in the resource values"),
        (CLEAN.replace("5 6", "five 6"), "line 3, column 3: 'five' is not a number"),
        (CLEAN.replace("5 6", "five 6").replace("\n", "\r\n"), "line 3, column 3"),
        (CLEAN.replace("11", "NaN"), "line 5, column 4: 'NaN' is not a finite number"),
        (CLEAN.replace("11", "1e999"), "line 5, column 4: .*must be finite"),
        (CLEAN.replace("11", "1_1"), "'1_1' is not a number"),
        (CLEAN.replace("11", "1-1"), "'1-1' is not a number"),
        (CLEAN.replace("11", "-11"), "line 5, column 4: the resource of job 2 on agent 2 is -11"),
        (CLEAN.replace("30", "-30"), "line 6, column 4: the capacity of agent 2 is -30"),
        (CLEAN.replace("2.5", "2,5"), "line 2, column 3: .*decimals with a point"),
        (CLEAN + "7\n", "line 7, column 1: the file should end before this.*1 more"),
        ("2 0\n", "(?s:.*)orlib-gap.*line 1, column 3: the number of jobs must be a whole number"),
        ("2.5 3\n", "(?s:.*)orlib-gap.*number of agents must be a whole number"),
        ("900000000 900000000\n1 2 3\n", "(?s:.*)orlib-gap.*the file ends here.*there are 3"),
        ("1\n2 2\n8 9\n9 7\n", "line 4, column 3: the file ends here, in the resource values"),
        ("999999999999\n" + CLEAN, "before the number of agents of instance 2"),
        ("2\n" + CLEAN + OTHER[:-3], "capacity values of instance 2 of 2"),
        ("hello\n" + CLEAN, "line 1, column 1: no known format begins with 'hello'"),
        (" \n", "empty"),
        (b"PK\x03\x04abc", "not a readable .xlsx workbook"),
        (b"\x7fELF\x00\x00\x00\x00\x01", "not a text file"),
        (CLEAN.encode("utf-16")[:-1], "damaged utf-16"),
    ],
)
def test_bad_files_are_refused_with_file_place_and_cause(load, content, message):
    with pytest.raises(InputError, match=f"plan.txt.*{message}"):
        load(content)


def test_a_file_of_several_lists_them_until_one_is_picked(load):
    both = "2\n" + OTHER + CLEAN
    with pytest.raises(InputError, match=r"(?s)--index.*1: 1 agents x 2 jobs.*2: 2 agents x 3 jobs"):
        load(both)
    with pytest.raises(InputError, match="no instance 3"):
        load(both, index=3)
    assert load(both, index=2).fingerprint() == EXPECTED
    assert load(both, index=1, maximise=True).objectives[0] == ("profit", "max")


def test_sizes_past_the_limits_are_refused(load, tmp_path, monkeypatch):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="size limit of 256 MiB"):
        eojax.load(tmp_path / "huge")
    monkeypatch.setattr(inputs, "MAX_PAIRS", 5)
    with pytest.raises(InputError, match=r"line 1.*past the limit of 5 pairs"):
        load(CLEAN)


def test_a_missing_file_names_the_near_match(load, tmp_path):
    load(CLEAN)
    with pytest.raises(InputError, match=r"did you mean '.*plan.txt'"):
        eojax.load(tmp_path / "plan.tx")
    with pytest.raises(InputError, match="did you mean 'gap-demo'"):
        eojax.load("gap-dmeo")
    with pytest.raises(InputError, match="no kind of problem is known by the names or headers of 'plan'"):
        eojax.load(tmp_path)


@given(st.integers(0, len(CLEAN)), st.integers(0, 6), st.text("0123456789 \n.-+e#,x\u0663\u2028", max_size=6))
def test_any_damage_gives_an_instance_or_an_input_error(start, removed, inserted):
    text = CLEAN[:start] + inserted + CLEAN[start + removed :]
    with contextlib.suppress(InputError):
        problem = orlib.read(Source("damaged", text), orlib.Options())
        assert np.isfinite(problem.cost).all() and problem.cost.shape == problem.resource.shape


def test_every_public_file_reads(public_data):
    for path in (public_data / "gap").iterdir():
        problem = eojax.load(path, index=1)
        numbers = np.array(path.read_text().split(), float)[int(path.suffix == ".txt") :]
        assert problem.cost.shape == tuple(numbers[:2])
        np.testing.assert_array_equal(problem.cost.ravel(), numbers[2 : 2 + problem.cost.size])
