"""Flow shops from text files and from tables, and their plans."""

import json
import tracemalloc

import numpy as np
import openpyxl
import pytest
from support import TINY

import eojax
from eojax import InputError
from eojax.files.instances import _load_text
from eojax.files.text import ReadingWarning, Source

TIMES = [[1, 4], [2, 5], [3, 0]]
BY_MACHINE, BY_JOB = "3 2\n1 2 3\n4 5 0\n", "3 2\n0 1 1 4\n0 2 1 5\n0 3 1 0\n"
DATED = BY_JOB + "Reldue\n-1 5 -1 2\n-1 -1 -1 1\n0 9 -1 3\n"
WORDED = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n 3 2 8736 12 11\n"
WORDED += "processing times :\n 1 2 3\n 4 5 0\n"
TABLE = "Job,Saw,Drill,Notes\ndoor,1,4,\nsill,2,5,oak\n007,3,0,\n"


@pytest.fixture
def load(tmp_path):
    """One text as a file; or named texts as a folder."""

    def loaded(given, **options):
        if isinstance(given, str):
            (tmp_path / "shop").write_text(given)
            return eojax.load(tmp_path / "shop", **options)
        for name, text in given.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return eojax.load(tmp_path, **options)

    return loaded


@pytest.mark.parametrize(
    "text",
    [
        BY_MACHINE,
        BY_MACHINE.replace("3 2", "# mine\n3 2 8736 12 11"),
        BY_JOB,
        "3 2\n1 4\n2 5\n3 0\n",
        WORDED.replace(" 1 2 3\n 4 5 0", "1 4\n2 5\n3 0"),
        "3 2\n1 1 2 4\n1 2 2 5\n1 3 2 0",
        WORDED,
        WORDED.replace(" 2 3\n", " 2\n 3\n").replace("5 0", "5\n0"),
        BY_JOB + "Reldue\n" + "-1 -1 -1 -1\n" * 3,
    ],
)
def test_each_layout_gives_the_same_times(text, load):
    problem = load(text)
    assert problem.times.tolist() == TIMES and problem.due is None and problem.weights is None


def test_due_dates_objectives_and_several_instances(load):
    problem = load(DATED, objectives=["weighted_tardiness", "flow_time"])
    assert problem.due.tolist() == [5, np.inf, 9] and problem.measure(np.array([[1, 0, 2]]))[0].tolist() == [[18, 29]]
    assert load(WORDED + WORDED.replace("4 5", "7 5"), index=2).times[0, 1] == 7
    with pytest.raises(InputError, match="holds 2 instances; pick one with --index"):
        load(WORDED * 2)
    assert load("2 1\n0 5\n0 6\n").times.tolist() == [[5], [6]]
    for text, times in [("1 1\n5\n", [[5]]), ("2 2\n0 1\n1 4\n", [[0, 1], [1, 4]])]:
        with pytest.warns(ReadingWarning, match="an assignment file that ends after its costs looks the same"):
            assert load(text).times.tolist() == times
    assert load("2 2\n1 2\n3 4\n1 1\n1 1\n5 5\n").family == "gap"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BY_MACHINE.replace("5", "-5"), "line 3.*job 2 on machine 2 is -5: it cannot be negative"),
        (BY_MACHINE.replace(" 5", ""), "line 3.*has 2 numbers, but needs 3"),
        (BY_MACHINE.replace("4 5 0\n", ""), "line 2.*the table ends here"),
        (BY_MACHINE + "1 1 1\n", "line 4.*should end before this"),
        (BY_MACHINE.replace("5", "five"), "line 3.*'five' is not a number"),
        (BY_JOB.replace("1 5", "1 -5"), "line 3.*cannot be negative"),
        (BY_JOB.replace("0 3 1 0\n", ""), "line 3.*the table ends here"),
        (BY_JOB.replace("0 2 1 5", "1 2 0 5"), "line 3.*all jobs take the same route"),
        (DATED.replace("0 2 1 5", "0 2 1"), "line 3.*has 3 numbers, but needs 4"),
        (DATED.replace("0 9 -1 3\n", ""), "line 7.*the table ends here"),
        (DATED.replace("0 9", "4 9"), "line 8.*release times are not supported"),
        (DATED.replace("0 9", "0 -9"), "line 8.*due date of job 3 is -9"),
        (DATED.replace("9 -1 3", "9 -1 -1"), "line 8.*weight of job 3 is -1"),
        (BY_JOB + "Reldue\n", "line 5.*before the due dates"),
        (WORDED.replace(" 3 2", " 3 0"), "line 2.*number of machines"),
    ],
)
def test_a_bad_file_is_refused_at_its_line(text, message, load):
    with pytest.raises(InputError, match=f"shop, {message}"):
        load(text)


@pytest.mark.parametrize("counts", ["30000000 30000000", "30000000 2", "2 30000000", "30000000 2 7 7 7", "30000000"])
def test_no_reader_takes_memory_by_the_counts_that_a_file_claims(counts, load):
    load(BY_MACHINE)
    texts = [text.replace("3 2", counts, 1) for text in (BY_MACHINE, BY_JOB, DATED, WORDED)]
    texts.append(f"DIMENSION: {counts}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n")
    tracemalloc.start()
    try:
        for text in texts:
            with pytest.raises(InputError):
                _load_text(Source("shop", text), {})  # past the file's buffer, whose size is fixed
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_public_files_are_flow_shops_and_assignments_still_are_not(public_data):
    assert eojax.load(public_data / "formats" / "tai100_5_0.txt").times.shape == (100, 5)
    assert {eojax.load(path).objectives[1].name for path in (public_data / "flowshop").iterdir()} == {"tardiness"}
    assert eojax.load(public_data / "gap" / "d20100").family == "gap"


def test_tables_with_due_dates_beside_the_times_or_apart(load):
    with pytest.warns(ReadingWarning, match="left unused: .*column 'Total'"):
        plain = load({"Processing times": TABLE.replace(",\n", ",,9\n").replace("Notes", "Notes,Total")})
    assert (plain.jobs, plain.machines, plain.times.tolist()) == (("door", "sill", "007"), ("Saw", "Drill"), TIMES)
    beside = load({"Processing times": "job;Due date;saw;drill\ndoor;5,5;1;4\nsill;;2;5\n007;9;3;0\n"})
    apart = load({"Processing times": TABLE, "jobs": "job,deadline\n007,9\nsill,\ndoor,5.5\n"})
    assert beside.fingerprint() == apart.fingerprint() and apart.due.tolist() == [5.5, np.inf, 9]


@pytest.mark.parametrize("title", ["order", "Job no.", "part_id", "Total time", ""])
def test_a_label_or_a_total_is_no_machine_and_nothing_is_left_out_in_silence(title, load):
    with pytest.warns(ReadingWarning) as caught:
        problem = load({"processing times": f"job,saw,{title},drill\na,1,1001,4\n", "setups": "job,saw\na,5\n"})
    assert (
        problem.machines == ("saw", "drill")
        and len(problem.account.unused) == 2
        and "'setups'" in str(caught[0].message)
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"processing times": TABLE.replace("2,5,", "2,,")}, "row 3, column 'Drill': the number is missing; write 0"),
        ({"processing times": TABLE.replace("2,5,", "2,-5,")}, "row 3, column 'Drill': it is -5"),
        ({"processing times": TABLE.replace("007", "door")}, "row 4: the job 'door' is already in row 2"),
        ({"processing times": TABLE.replace("Drill", "Release date")}, "cannot take this into account"),
        ({"processing times": TABLE.replace("Drill", "Dues") + "x,1,-1,\n"}, "row 5, column 'Dues': it is -1"),
        ({"processing times": "job,saw,dry\na,1,1:30\nb,2,30 min\n"}, "row 2, column 'dry'"),
        ({"processing times": TABLE + "Total time,7,12\n"}, "row 5: 'Total time' is named like a summary"),
        ({"processing times": TABLE, "due dates": "job,date\ndoor,2026-01-05\n"}, "column 'date'"),
        ({"processing times": "job,saw,drill\na,1,x\nb,2,y\nc,3,3\n"}, "column 'drill'"),
        ({"processing times": TABLE, "due dates": "job,due\ndoor,1\n"}, "the job 'sill' of .* is missing here"),
    ],
)
def test_bad_tables_are_refused(tables, message, load):
    with pytest.raises(InputError, match=message):
        load(tables)


@pytest.mark.parametrize("settings", [{}, {"due_dates": False}, {"jobs": 1}, {"machines": 1, "due_dates": False}])
def test_what_is_generated_reads_back_from_every_form(settings, tmp_path):
    for out in ("made.txt", "made.xlsx", "made/"):
        made = eojax.generate("flowshop", **settings, out=f"{tmp_path}/{out}")
        assert eojax.load(tmp_path / out).fingerprint() == made.fingerprint()


def test_a_workbook_has_every_operation_and_none_overlap(tmp_path):
    problem = TINY["flowshop"]()
    pick = eojax.solve(problem, iterations=600).pick()
    pick.save(tmp_path / "plan.xlsx")
    rows = [*openpyxl.load_workbook(tmp_path / "plan.xlsx")["operations"].values][1:]
    start, finish = np.array([row[2:] for row in rows]).T.reshape(2, 6, 3)
    assert (finish - start == problem.times[pick.solution]).all() and finish.max() == pick.objectives[0]
    assert (start[1:] >= finish[:-1]).all() and (start[:, 1:] >= finish[:, :-1]).all()
    assert "machines, in order: machine 1, machine 2, machine 3" in pick._result.summary()
    assert f"{rows[0][0]}: from 0 to {finish[0, -1]}" in str(pick)


@pytest.mark.parametrize(
    ("family", "damage"),
    [
        ("flowshop", lambda fields: fields["details"]["shop"]["times"].pop()),
        ("flowshop", lambda fields: fields["details"]["shop"]["due"].pop()),
        ("flowshop", lambda fields: fields["front"][0].update(solution=[0] * 6)),
        ("tour", lambda fields: fields["details"]["route"]["costs"].pop()),
        ("tour", lambda fields: fields["details"]["route"]["legs"].reverse()),
        ("tour", lambda fields: fields["details"]["route"].update(maps=[{"title": "", "points": [[0, 0]]}])),
    ],
)
def test_a_result_whose_details_do_not_fit_is_refused(family, damage, tmp_path):
    eojax.solve(TINY[family](), iterations=600).save(path := tmp_path / "front.json")
    damage(fields := json.loads(path.read_text()))
    path.write_text(json.dumps(fields))
    with pytest.raises(InputError, match="the result is damaged"):
        eojax.Result.load(path)
