import csv
import dataclasses
import html
import math
import shutil

import moocore
import numpy as np
import openpyxl
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import HOSTILE, ROOT, front_of

import eojax
from eojax import InputError
from eojax.files.text import ReadingWarning
from eojax.studies.analysis.statistics import holm, rank_tests

SAMPLES = ROOT / "tests" / "samples"


def runs_near(level, count=6):
    return [[(level + run / 10, 9), (9, level + run / 10)] for run in range(count)]


def summary(comparison, indicator="hypervolume"):
    return {row["method"]: row for row in comparison.statistics if row["indicator"] == indicator}


def test_all_methods_share_a_stated_reference_and_empty_fronts_score_nothing():
    comparison = eojax.compare({"a": [(0, 10), (10, 0)], "b": [[(5, 5)], []], "c": []})
    assert comparison.references["Fronts"].tolist() == [11, 11] and "f1 11, f2 11" in str(comparison)
    assert [run["hypervolume"] for run in comparison.runs] == [21, 36, 0, 0]
    assert [run["additive_epsilon"] for run in comparison.runs] == [0.5, 0.5, math.inf, math.inf]
    row = summary(comparison)["b"]
    assert [row[name] for name in ("min", "median", "max", "deviation")] == [0, 18, 36, np.std([0, 36], ddof=1)]
    given = eojax.compare(
        {"a": [(0, 10), (3, 3)]}, reference=(1, 1), objectives={"x": "max", "y": "max"}, front=[(4, 4)]
    )
    assert given.runs[0]["hypervolume"] == 4 and given.runs[0]["additive_epsilon"] == 0.25


def test_a_clear_winner_beats_the_others_and_ties_beat_nobody():
    comparison = eojax.compare({"good": runs_near(1), "bad": runs_near(5), "twin": runs_near(5)})
    for indicator in ("hypervolume", "igd_plus", "additive_epsilon"):
        assert [row["methods_beaten"] for row in summary(comparison, indicator).values()] == [2, 0, 0]
    first = comparison.pairs[0]
    assert (first["better_share"], first["coverage"], first["corrected_p"]) == (1, 1, pytest.approx(3 * first["p"]))
    tied = summary(eojax.compare({"a": [[(1, 2)]] * 3, "b": [[(1, 2)]] * 3}))["a"]
    assert (tied["kruskal_wallis_p"], tied["deviation"], tied["methods_beaten"]) == (1, 0, 0)


@given(st.lists(st.lists(st.sampled_from([0, 1, 2.5, 7, math.inf]), min_size=2, max_size=6), min_size=2, max_size=4))
def test_rank_tests_match_scipy_and_never_give_nan(samples):
    tests = rank_tests([np.array(sample) for sample in samples])
    assert 0 <= tests.p <= 1 and all(pair.p <= pair.corrected <= 1 for pair in tests.pairs.values())
    if len({value for sample in samples for value in sample}) > 1:
        assert tests.h == pytest.approx(stats.kruskal(*(np.minimum(sample, 99) for sample in samples))[0], abs=1e-9)


def test_three_runs_are_too_few_however_they_tie():
    pair = eojax.compare({"a": [[(1, 1)]] * 3, "b": [[(2, 2)]] * 3}).pairs[0]
    assert pair["p"] == 0.1 and not pair["beats"]


def test_holm():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


@pytest.mark.parametrize("count", [1, 3, 8])
def test_any_number_of_objectives_gives_every_report(count, tmp_path):
    fronts = np.random.default_rng(0).dirichlet(np.ones(count), (2, 90 if count > 1 else 1))
    comparison = eojax.compare({"a": fronts, "nothing": [[], []]})
    comparison.save(tmp_path)
    assert ("estimates" in (tmp_path / "report.md").read_text()) == (count == 8)
    exact = moocore.hypervolume(fronts[0], ref=comparison.references["Fronts"])
    assert comparison.runs[0]["hypervolume"] == pytest.approx(exact, rel=0.03)


def test_names_stay_text_in_every_format(tmp_path):
    names = [*HOSTILE, "a|b", "50% & _x_"]
    comparison = eojax.compare(dict.fromkeys(names, runs_near(1, 2)), objectives={HOSTILE[1]: "min", HOSTILE[2]: "max"})
    comparison.save(tmp_path)
    comparison.save(tmp_path / "all.xlsx")
    page, markdown, latex = ((tmp_path / f"report.{kind}").read_text() for kind in ("html", "md", "tex"))
    assert all(html.escape(name) in page for name in names) and "<b>" not in page + markdown + latex
    assert r"| a\|b |" in markdown and r"50\% \& \_x\_" in latex and r"\frac" not in latex
    with (tmp_path / "runs.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["method"] == "'=1+1"
    cell = openpyxl.load_workbook(tmp_path / "all.xlsx")["runs"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_results_are_grouped_by_instance_algorithm_and_the_settings_that_differ():
    def result(fingerprint, algorithm, **settings):
        instance = {"name": "plan", "fingerprint": fingerprint}
        return dataclasses.replace(front_of([(1, 2)]), instance=instance, algorithm=algorithm, settings=settings)

    results = [
        *(result("1", "eo", tau=tau, population=3) for tau in (1, 1, 2)),
        result("1", "ga"),
        result("2", "eo", tau=1),
    ]
    groups = [(run["instance"], run["method"]) for run in eojax.compare(results).runs]
    assert groups == [
        ("plan", "eo tau=1"),
        ("plan", "eo tau=1"),
        ("plan", "eo tau=2"),
        ("plan", "ga"),
        ("plan (2)", "eo"),
    ]
    with pytest.raises(InputError, match="choose with --instance"):
        eojax.compare([*results, [(1, 1)]])
    assert len(eojax.compare([*results, [(1, 1)]], instance="plan (2)").runs) == 2


@pytest.mark.parametrize(
    "text",
    [
        "1200.5 2\n3 4.25\n",
        "  1.2005e+03   2.0e+00 \r\n  3.0e+00   4.25e+00\r\n\r\n",
        "1200,5 2\n3 4,25\n",
        "1200.5,2\n\n3,4.25\n",
        "1200.5, 2\n3, 4.25\n",
        "cost time\n1200.5 2\n3 4.25\n",
        "# time cost\n2 1200.5\n4.25 3\n",
        "# by another tool\n1200.5\t2\n3\t4.25\n#\n",
        "\ufeffOur front\n\nTime;Note;Cost\n2;x;1.200,50\n\n4,25;;3\n",
        "cost,time\n(EUR),(h)\n1200.5,2\n3,4.25\n",
        "0,1\n1200.5,2\n3,4.25\n",
        "Time (s),Cost (EUR)\n2,1200.5\n4.25,3\n",
        "# NSGA-II\n# time, cost\n2 1200.5\n4.25 3\n",
        "# Pareto front of cost and time\n1200.5 2\n3 4.25\n",
        ",0,1\n0,1200.5,2\n1,3,4.25\n",
        'f1,f2\n"1,200.5",2\n3,4.25\n',
        "1200.5 2\t\n3 4.25\n",
        "\t1200.5 2\n3\t4.25\n",
        "1200.5\t\t2\n3\t4.25\t\n",
        "1200.5\t2\n\t3 \t4.25\n",
        "1200.5,2\t\n3,4.25\t\n",
        "1200.5,\t2\n3,\t4.25\n",
        "1200.5\u00a02;\n3 4.25; \n",
        "1200.5 2 # the cheapest\n3 4.25\n",
        "1 200.5\t2\n3\t4.25\n",
        "time\t\tcost\n2\t1200.5\n4.25\t3\n",
        "time cost\n2\t1200.5\n4.25\t3\n",
        "time\tnote\tcost\n2\t\t1200.5\n4.25\t\t3\n",
        "time (h) cost (EUR)\n2 1200.5\n4.25 3\n",
        "time,cost\n-,$\n2,1200.5\n4.25,3\n",
        "time cost\nh EUR\n2 1200.5\n4.25 3\n",
        "$,-\n1200.5,2\n3,4.25\n",
        "Our front\n1200.5,2\n3,4.25\n",
        "| time | cost |\n|---|---:|\n| 2 | 1200.5 |\n| 4.25 | 3 |\n",
        '"time" "cost"\n"1" 2 1200.5\n"2" 4.25 3\n',
        "plan,cost,time\nMax,1200.5,2\nEva,3,4.25\n",
        "```csv\ncost,time\n1200.5,2\n3,4.25\n```\n",
        "1200.5\t,2\n3\t,4.25\n",
        "\ttime cost\n2 1200.5\n4.25 3\n",
        "ID,f1,f2\n7,1200.5,2\n9,3,4.25\n",
        "[[1200.5, 2], [3, 4.25]]",
        '{"front": [[1200.5, 2], [3, 4.25]]}',
    ],
)
@pytest.mark.filterwarnings("error::eojax.files.text.ReadingWarning")
def test_tables_as_other_tools_write_them(text, tmp_path):
    (tmp_path / "tool.txt").write_text(text, newline="")
    comparison = eojax.compare(tmp_path / "tool.txt", objectives={"cost": "min", "time": "min"})
    assert [front.tolist() for front in comparison.fronts("Fronts", "tool")] == [[[1200.5, 2], [3, 4.25]]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trial,cost,time\n1,1200.5,2\n2,3,4.25\nMin,3,2\n", "row 4: 'Min' seems to sum up"),
        ("plan,cost,time\nTotal cost,1203.5,6.25\nA,1200.5,2\nB,3,4.25\n", "row 2: 'Total cost' seems"),
        (",cost,time\n0,1200.5,2\nSubtotal,1200.5,2\n1,3,4.25\n", "row 3: 'Subtotal' seems"),
        ("1200.5 2\n3 4.25\nAverage 601.75 3.1\n", "row 3: 'Average' seems"),
        ("time,cost\nshifts,ducats\n2,1200.5\n4.25,3\n", "row 2: it is neither the header nor a point"),
        ("Run 3, seed 7; final\ntime cost\n2 1200.5\n4.25 3\n", "row 1: it is neither"),
        ("price,span\n1200.5,2\n3,4.25\n", "row 1: .* in order: 'price' as 'cost', 'span' as 'time'"),
        ("f1,remark,f2\n1200.5,fine,2\n3,,4.25\n", "column 'remark': it holds only words"),
        ("The front that we found\n1200.5 2\n3 4.25\n", "row 1: it is neither"),
        ("cost,time,cost\n1200.5,2,0\n3,4.25,0\n", "2 columns could be 'cost'"),
    ],
)
def test_what_is_left_out_or_assumed_is_warned_of(text, message, tmp_path):
    (tmp_path / "tool.txt").write_text(text)
    with pytest.warns(ReadingWarning, match=r"tool\.txt.*" + message):
        comparison = eojax.compare(tmp_path / "tool.txt", objectives={"cost": "min", "time": "min"})
    assert [front.tolist() for front in comparison.fronts("Fronts", "tool")] == [[[1200.5, 2], [3, 4.25]]]


def test_the_first_table_names_the_objectives_and_their_units(tmp_path):
    (tmp_path / "a.csv").write_text("cost (EUR),load\n$,-\n1,4\n2,3\n")
    (tmp_path / "b.csv").write_text("load,cost\n4,1\n3,2\n")
    (tmp_path / "c.csv").write_text("cost (kEUR),load\n1,4\n")
    first, second = eojax.compare([tmp_path / "a.csv", tmp_path / "b.csv"]).runs
    assert first["hypervolume"] == second["hypervolume"] > 0
    with pytest.raises(InputError, match=r"c\.csv, row 1: 'cost \(kEUR\)' is in another unit"):
        eojax.compare([tmp_path / "a.csv", tmp_path / "c.csv"])


@pytest.mark.parametrize(
    "text",
    [
        "1 4\n2 3\n\n5 6\n",
        "1 4\n2 3\n# next\n5 6\n",
        "seed,a,b\n7,1,4\n8,5,6\n7,2,3\n",
        "run_id,seed,a,b\n1,7,1,4\n,,2,3\n2,7,5,6\n",
        "# a b\n1 4\n2 3\n\n5 6\n",
        "0,1\n1,0\n\n0.5,0.5\n",
    ],
)
def test_a_table_may_hold_several_runs(text, tmp_path):
    (tmp_path / "tool").write_text(text)
    assert [run["points"] for run in eojax.compare(tmp_path / "tool").runs] == [2, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n3 x\n4 5\n", r"row 2"),
        ("1,2\n3\n", r"row 2, column '2'.*missing"),
        ("1,2\n3,inf\n", r"row 2.*infinite"),
        ("1,2\n#N/A,3\n", r"row 2"),
        ("nan nan\n1 2\n", r"row 1"),
        ("0,1\n0.5,0.5\n2,2\n", r"header or a point"),
        ("cost,time\n5400,5,350\n1,2\n", r"row 2: '350' stands in column 3, which has no name"),
        ("cost,time\nn/a,n/a\n1,2\n", r"row 2: 'n/a' is not a number"),
        ("cost,time\n9x,8x\n1,2\n", r"row 2: '9x' is not a number"),
        ("9x,8x\n1,2\n", r"row 1: '9x' is not a number"),
        ("cost,time\n1,2\ntbc,3\n", r"row 3, column 'cost': 'tbc' is not a number"),
        ("cost,time\n$1,2\n€2,1\n", r"row 3, column 'cost'.*another unit"),
        ("1 9\n2 8\n3 7\n6 24\n", r"row 4: this is the sum of the other rows"),
        ("1:2\n3:4\n", r"row 1: '1:2' is not a number"),
        ("Segmentation fault\n", r"row 1: no row holds a number"),
        ("1,2,3\n", r"2 objectives"),
        ("tim,cost\n1,2\n", r"unknown objective 'time': did you mean 'tim'"),
        ("just words\n", r"unknown objective"),
        ("[[1, 2], [3]]", r"point 2"),
        ('{"format": 99}', r"upgrade"),
    ],
)
def test_bad_tables_name_the_file_and_the_cause(text, message, tmp_path):
    (tmp_path / "tool.txt").write_text(text)
    with pytest.raises(InputError, match=r"tool\.txt.*" + message):
        eojax.compare(tmp_path / "tool.txt", objectives={"cost": "min", "time": "min"})


def test_the_command_takes_results_our_own_tables_folders_and_patterns(run, tmp_path):
    result = eojax.Result.load(shutil.copy(SAMPLES / "result-1.json", tmp_path / "ours.json"))
    (tmp_path / "rival").mkdir()
    for name in ("rival/1.csv", "rival/2.xlsx"):
        result.save(name)
    (tmp_path / "rival" / "3.txt").write_text("")
    code, out, err = run("compare ours.json rival named=rival/*.csv --reference 9999,999 --out c.html --out all/")
    assert (code, err) == (0, "") and "named" in out and "data:image/png" in (tmp_path / "c.html").read_text()
    with (tmp_path / "all" / "runs.csv").open(encoding="utf-8-sig") as file:
        volumes = [float(row["hypervolume"]) for row in csv.DictReader(file)]
    whole = result.hypervolume([9999, 999])
    assert whole > 0 and volumes == pytest.approx([whole, whole, whole, 0, whole])
    for line in ("rival --out rival/1.csv", "missing.json", "ours.json --reference 1", "ours.json --out c.pdf"):
        code, _, err = run(f"compare {line}")
        assert code == 2 and err.startswith("eojax: "), line


def test_methods_are_never_pooled_and_runs_never_counted_twice(tmp_path):
    for folder, header in (("a", "cost time"), ("b", "time cost")):
        (tmp_path / folder).mkdir()
        for name in ("FUN.txt", "VAR.txt"):
            np.savetxt(tmp_path / folder / name, [[1, 2]], header=header)
    (tmp_path / "all.csv").write_text("algorithm,seed,cost,time\nx,0,1,2\ny,0,2,1\n")
    frame = pandas.DataFrame({"time": [2], "cost": [1]})
    comparison = eojax.compare([tmp_path / "*" / "FUN.txt", tmp_path / "a", tmp_path / "all.csv", frame])
    found = {run["method"]: comparison.fronts("Fronts", run["method"])[0].tolist() for run in comparison.runs}
    assert found == {"a/FUN.txt": [[1, 2]], "b/FUN.txt": [[2, 1]], "x": [[1, 2]], "y": [[2, 1]], "run 4": [[1, 2]]}
    with pandas.ExcelWriter(tmp_path / "runs.xlsx") as book:
        for name in ("first", "second"):
            frame.to_excel(book, sheet_name=name)
    assert len(comparison.runs) == 5 and len(eojax.compare(tmp_path / "runs.xlsx").runs) == 2


def test_a_study_folder_of_format_1_opens_whole(tmp_path):
    comparison = eojax.compare(SAMPLES / "study-1")
    assert [(run["method"], run["seed"]) for run in comparison.runs] == [("guided-eo", 0), ("guided-eo", 1)]
    assert comparison.references["tiny"].tolist() == [500, 200] and all(run["hypervolume"] for run in comparison.runs)
    assert [failure["method"] for failure in comparison.failures] == ["broken"] * 2
    comparison.save(tmp_path / "report.html")
