import csv
import dataclasses
import json
import os
from xml.etree import ElementTree

import numpy as np
import pytest
from support import HOSTILE, ROOT

from eojax import InputError, Result
from eojax.results.json_form import FORMAT

SAMPLES = ROOT / "tests" / "samples"


@pytest.fixture
def result():
    return Result.load(SAMPLES / "result-1.json")


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
@pytest.mark.parametrize("kind", ["result", "infeasible"])
def test_the_sample_of_every_format_opens_whole(kind, version, tmp_path):
    sample = SAMPLES / f"{kind}-{version}.json"
    Result.load(sample).save(tmp_path / "again.json")
    before, after = (json.loads(path.read_text()) for path in (sample, tmp_path / "again.json"))
    assert before.pop("format") == version
    assert {name: after[name] for name in before} == before


def test_a_file_with_only_the_required_fields_opens(tmp_path):
    fields = {"format": 1, "objectives": [{"name": "a", "sense": "min"}, {"name": "b", "sense": "max"}]}
    fields |= {"front": [{"objectives": [2**40 + 1, 0.1], "solution": [3, 0]}]}
    (tmp_path / "r.json").write_text(json.dumps(fields | {"iterations": 1, "evaluations": 2, "seconds": 3}), "utf-16")
    result = Result.load(tmp_path / "r.json")
    assert result.objectives.tolist() == [[2**40 + 1, 0.1]] and "1 point" in result.summary()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:200], r"line \d+, column \d+: this is not valid JSON"),
        (lambda text: "[1]", "not a result file"),
        (lambda text: "[" * 100_000, "not a result file"),
        (lambda text: text.replace('"format": 1', '"format": 99'), "format 99.*upgrade"),
        (lambda text: text.replace('"front"', '"back"'), "'front' is missing"),
        (lambda text: text.replace('"min"', '"least"'), "sense"),
        (
            lambda text: text.replace('"solution": [', '"solution": [0, ', 1),
            "point 1 of the front's solutions",
        ),
        (lambda text: text.replace('"solution": [', '"solution": [9', 1), "not valid JSON|other than 0 to 2"),
        (lambda text: text.replace('{"objectives": [', '{"objectives": [NaN, ', 1), "point 1 of the front"),
        (lambda text: text.replace('"seed": 0', '"seed": "x"'), "seed cannot be 'x'"),
    ],
)
def test_a_damaged_result_is_refused_with_the_cause(damage, message, tmp_path):
    (tmp_path / "r.json").write_text(damage((SAMPLES / "result-1.json").read_text()))
    with pytest.raises(InputError, match=f"r.json.*({message})"):
        Result.load(tmp_path / "r.json")


def test_the_csv_has_a_row_per_point_and_names_stay_text(result, tmp_path):
    dataclasses.replace(result, component_names=HOSTILE, value_names=("+a", "b", "c")).save(tmp_path / "f.CSV")
    with (tmp_path / "f.CSV").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["cost", "max_load", "'=1+1", *HOSTILE[1:3], "'@x", "'-2", *HOSTILE[5:]]
    np.testing.assert_array_equal(np.array(rows)[:, :2].astype(float), result.objectives)
    np.testing.assert_array_equal(np.array(rows)[:, 2:], np.array(["'+a", "b", "c"])[result.solutions])


def test_pictures_show_front_and_bound_and_names_stay_text(result, tmp_path):
    (axes,) = result.plot().axes
    np.testing.assert_array_equal(axes.collections[0].get_offsets(), result.objectives)
    np.testing.assert_array_equal(axes.lines[0].get_xydata(), result.bound)
    named = dataclasses.replace(result, objective_names=HOSTILE[1:3], instance={"name": "$x$ 中"})
    named.save(tmp_path / "f.png")
    named.save(tmp_path / "f.svg")
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")
    text = "".join(ElementTree.parse(tmp_path / "f.svg").getroot().itertext())
    assert all(name in text for name in (*HOSTILE[1:3], "$x$ 中", "proven bound"))


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_behind(result, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "f.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"f.json: cannot be written: No space"):
        result.save(tmp_path / "f.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_saving_follows_a_link_and_keeps_permissions(result, tmp_path):
    (tmp_path / "real.json").touch(0o600)
    (tmp_path / "link.json").symlink_to("real.json")
    result.save(tmp_path / "link.json")
    assert (tmp_path / "link.json").is_symlink() and (tmp_path / "real.json").stat().st_mode & 0o777 == 0o600
    assert Result.load(tmp_path / "real.json").summary() == result.summary()
