"""Random linear models, and ways to compare them, for the tests of their files."""

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from eojax.files.text import Source
from eojax.problem import Objective
from eojax.problems.linear.model_files import read_statement
from eojax.problems.linear.statement import Statement

INF = np.inf


def read(text, name="plan", **options):
    return read_statement(Source(name, text), **options).statement


def doubts(text, **options):
    return " ".join(read_statement(Source("plan", text), **options).doubts)


def random_statement(seed, objectives=1, ranges=True):
    """Decimal data, with every kind of bound and row. Each variable has a cost, so that every writer keeps it."""
    random = np.random.default_rng(seed)
    size, rows = random.integers(1, 9), random.integers(0, 7)

    def limits(count, kinds):
        low, high = np.sort(random.integers(-400, 400, (2, count)), axis=0) / random.choice([1, 10, 100])
        choices = np.array([(low, low), (low, low + INF), (high - INF, high), (low, high), (low - INF, high + INF)])
        return choices[random.integers(kinds, size=count), :, np.arange(count)].T

    whole, (low, high), binary = random.random(size) < 0.6, limits(size, 5), random.random(size) < 0.3
    low, high = np.where(whole, np.floor(low), low), np.where(whole, np.floor(high), high)
    low[binary], high[binary] = 0, random.choice([1, INF], binary.sum())
    row_low, row_high = limits(rows, 4 if ranges else 3)
    return Statement(
        variables=tuple(f"x_{index}" for index in range(size)),
        low=low,
        high=high,
        whole=whole,
        rows=tuple(f"rule_{index}" for index in range(rows)),
        matrix=csr_array(random.integers(-999, 999, (rows, size)) / 100 * (random.random((rows, size)) < 0.6)),
        row_low=row_low,
        row_high=row_high,
        objectives=tuple(Objective(f"goal_{index}", str(random.choice(["min", "max"]))) for index in range(objectives)),
        costs=random.integers(1, 999, (objectives, size)) / 10 * random.choice([-1, 1], (objectives, size)),
        constants=random.integers(-2, 3, objectives) * 1.5,
    )


def plain(statement):
    """The model by its names, so that the order of variables and rows does not matter."""

    def terms(values):
        return {name: value for name, value in zip(statement.variables, values.tolist(), strict=True) if value}

    variables = zip(statement.variables, statement.low, statement.high, statement.whole, strict=True)
    rows = zip(statement.rows, statement.row_low, statement.matrix.toarray(), statement.row_high, strict=True)
    objectives = zip(statement.objectives, statement.costs, statement.constants, strict=True)
    return {
        "variables": {name: (low, high, whole) for name, low, high, whole in variables},
        "rows": {name: (low, terms(values), high) for name, low, values, high in rows},
        "objectives": [(sense, terms(values), constant) for (_, sense), values, constant in objectives],
    }


def quiet_highs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def to_highs(statement, objective=0):
    model, columns = highspy.HighsLp(), statement.matrix.tocsc()
    model.num_row_, model.num_col_ = columns.shape
    model.col_names_, model.row_names_ = list(statement.variables), list(statement.rows)
    model.col_lower_, model.col_upper_ = statement.low, statement.high
    model.row_lower_, model.row_upper_ = statement.row_low, statement.row_high
    model.col_cost_, model.offset_ = statement.costs[objective], statement.constants[objective]
    maximised = statement.objectives[objective].sense == "max"
    model.sense_ = highspy.ObjSense.kMaximize if maximised else highspy.ObjSense.kMinimize
    model.integrality_ = [highspy.HighsVarType(int(whole)) for whole in statement.whole]
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = (
        columns.indptr,
        columns.indices,
        columns.data,
    )
    highs = quiet_highs()
    assert highs.passModel(model) != highspy.HighsStatus.kError
    return highs


def read_by_highs(path):
    highs = quiet_highs()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    model = highs.getLp()
    columns = model.a_matrix_.value_, model.a_matrix_.index_, model.a_matrix_.start_
    return Statement(
        variables=tuple(model.col_names_),
        low=np.array(model.col_lower_),
        high=np.array(model.col_upper_),
        whole=np.array([kind.value for kind in model.integrality_] or [0] * model.num_col_, bool),
        rows=tuple(model.row_names_),
        matrix=csc_array(columns, shape=(model.num_row_, model.num_col_)).tocsr(),
        row_low=np.array(model.row_lower_),
        row_high=np.array(model.row_upper_),
        objectives=(Objective("", "max" if model.sense_ == highspy.ObjSense.kMaximize else "min"),),
        costs=np.array([model.col_cost_]),
        constants=np.array([model.offset_]),
    )
