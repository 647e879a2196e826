"""Random models come back the same through every writer. Damaged ones are refused, or read as HiGHS reads them."""

import highspy
import numpy as np
import pulp
import pyomo.environ as pyomo
import pytest
from file_models import INF, doubts, plain, quiet_highs, random_statement, read, read_by_highs, to_highs

from eojax import InputError
from eojax.problems.linear.mps_writer import as_text

SEEDS = range(60)


def finite(limit):
    return float(limit) if abs(limit) < INF else None


def test_our_files_read_back_the_same():
    for seed in SEEDS:
        model = random_statement(seed, objectives=1 + seed % 4)
        again = read(as_text(model))
        assert plain(again) == plain(model), seed
        assert (again.variables, again.rows, again.objectives) == (model.variables, model.rows, model.objectives)


def test_highs_reads_our_files(tmp_path):
    for seed in SEEDS:
        model = random_statement(seed, ranges=False)
        (tmp_path / "plan.mps").write_text(as_text(model))
        assert plain(read_by_highs(tmp_path / "plan.mps")) == plain(model), seed


@pytest.mark.parametrize("names", [("a b",), ("",), ("*a",), ("a", "a")])
def test_names_that_free_mps_cannot_hold_are_refused(names):
    with pytest.raises(InputError, match="cannot hold the name"):
        as_text(random_statement(0)._replace(variables=names))


@pytest.mark.parametrize("name", ["plan.mps", "plan.lp"])
def test_files_from_highs(name, tmp_path):
    for seed in SEEDS:
        model = random_statement(seed, ranges=name == "plan.mps")
        to_highs(model).writeModel(str(tmp_path / name))
        assert plain(read((tmp_path / name).read_text())) == plain(model), seed


@pytest.mark.parametrize("writer", ["writeMPS", "writeLP"])
def test_files_from_pulp(writer, tmp_path):
    for seed in SEEDS:
        meaning = plain(random_statement(seed, ranges=False)._replace(constants=np.zeros(1)))  # PuLP writes none
        meaning["rows"] = {name: row for name, row in meaning["rows"].items() if row[1]}
        sense, costs, _ = meaning["objectives"][0]
        model = pulp.LpProblem("plan", pulp.LpMaximize if sense == "max" else pulp.LpMinimize)
        variables = {
            name: model.add_variable(name, finite(low), finite(high), "Integer" if whole else "Continuous")
            for name, (low, high, whole) in meaning["variables"].items()
        }
        model += pulp.lpSum(value * variables[name] for name, value in costs.items())
        for row, (low, terms, high) in meaning["rows"].items():
            total = pulp.lpSum(value * variables[name] for name, value in terms.items())
            model += (total == low if low == high else total >= low if high == INF else total <= high), row
        getattr(model, writer)(str(tmp_path / "plan"))
        assert plain(read((tmp_path / "plan").read_text())) == meaning, seed


@pytest.mark.parametrize("name", ["plan.mps", "plan.lp"])
def test_files_from_pyomo(name, tmp_path):
    model = pyomo.ConcreteModel()
    model.x = pyomo.Var([1, 2], ["a"], domain=pyomo.Binary)
    model.y = pyomo.Var(domain=pyomo.Integers, bounds=(-3, None))
    model.z = pyomo.Var()
    model.gain = pyomo.Objective(expr=2.5 * model.x[1, "a"] - model.y + 7, sense=pyomo.maximize)
    model.span = pyomo.Constraint(expr=(-1, model.x[2, "a"] + model.y, 4))
    model.link = pyomo.Constraint(expr=model.z == 3 * model.y + 1)
    model.write(str(tmp_path / name), io_options={"symbolic_solver_labels": True})
    assert plain(read((tmp_path / name).read_text())) == plain(read_by_highs(tmp_path / name))


@pytest.fixture(params=["plan.mps", "plan.lp"])
def written(request, tmp_path):
    """A file's name, and some texts that HiGHS wrote to it."""
    texts = []
    for seed in range(8):
        to_highs(random_statement(seed, ranges=False)).writeModel(str(tmp_path / request.param))
        texts.append((tmp_path / request.param).read_text().rstrip())
    return request.param, texts


def test_a_file_cut_anywhere_is_refused(written):
    name, texts = written
    for text in texts[:3]:
        for kept in range(1, len(text)):
            with pytest.raises(InputError, match=f"^{name}"):
                read(text[:kept], name)


def test_no_corruption_is_read_in_silence_as_something_else_than_highs_reads(written, tmp_path):
    (name, texts), random, compared = written, np.random.default_rng(0), 0
    for text in texts * 50:
        lines = text.split("\n")
        line = random.integers(3, len(lines))  # HiGHS skips a misspelt OBJSENSE
        place, letter = random.integers(len(lines[line]) + 1), random.choice([*"x-+.:<=*[ 07e\n", ""])
        changed = lines[line][:place] + letter + lines[line][place + 1 :]
        lines[line : line + 1] = [[], [lines[line]] * 2, [changed], [changed]][random.integers(4)]
        corrupted = "\n".join(lines) + "\n"
        try:
            ours = read(corrupted, name)
        except InputError as error:
            assert str(error).startswith(name)
            continue
        (tmp_path / name).write_text(corrupted)
        # HiGHS refuses some names, and coefficients of 1e15, that do no harm.
        if not doubts(corrupted) and quiet_highs().readModel(str(tmp_path / name)) != highspy.HighsStatus.kError:
            theirs = read_by_highs(tmp_path / name)._replace(rows=ours.rows)  # each names a nameless row its own way
            assert plain(ours) == plain(theirs), corrupted
            compared += 1
    assert compared > 40
