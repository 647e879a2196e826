"""The data of a user's function: their precision, their forms, and changes to them."""

import dataclasses
import datetime
import gc
import warnings
import weakref
from collections import namedtuple
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from support import black_box

import eojax
from eojax import Binary, InputError, Permutation, PrecisionWarning, Real, compilation, define
from eojax.custom.data import arrays_of

ONE = {"total": "max"}
PRICE = np.array([49.4, 0.1, 1_700_000_001.25])
FRAME = pd.DataFrame({"name": [*"abc"], "price": PRICE, "stock": np.int8([100, 100, 100])}, index=[7, 5, 9])


@dataclasses.dataclass(frozen=True)
class Holder:
    price: object


def totals(problem):
    return problem.measure(np.eye(3, dtype=int))[0][:, 0].tolist()


@pytest.mark.parametrize(
    ("data", "read"),
    [
        (PRICE, lambda data: data),
        ({"price": PRICE.tolist(), 3: "text", "none": None}, lambda data: data["price"]),
        (FRAME, lambda data: data["price"] * (data.stock * 2 // 200)),
        ([FRAME[["price", "stock"]], "x"], lambda data: data[0][["price"]].to_numpy()[:, 0]),
        (pd.DataFrame(np.diag(PRICE), [*"abc"], [*"abc"]), lambda data: data[jnp.arange(3), jnp.arange(3)]),
        (FRAME["price"].astype(object), lambda data: data),
        (SimpleNamespace(price=PRICE, count=3), lambda data: data.price.reshape(data.count)),
        (Holder(namedtuple("Inner", "price")(PRICE)), lambda data: data.price.price),
    ],
)
def test_every_ordinary_form_arrives_in_64_bits(data, read):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert totals(define(lambda taken, data: taken @ read(data), Binary(3), ONE, data=data)) == PRICE.tolist()


def test_times_arrive_as_seconds_and_missing_numbers_as_nan():
    due = pd.Series(pd.to_datetime([1_700_000_001, 1_700_000_002, 1_700_000_003], unit="s", utc=True))
    frame = pd.DataFrame({"due": due, "takes": pd.to_timedelta([1, 2, 3], "min"), "some": pd.array([1, None, 3])})

    def read(function):
        return totals(define(lambda x, data: function(data)[x.argmax()], Binary(3), ONE, data=frame))

    assert read(lambda data: data.due - data.takes) == [1_699_999_941, 1_699_999_882, 1_699_999_823]
    assert read(lambda data: jnp.nan_to_num(data.some, nan=-1)) == [1, -1, 3]


@pytest.mark.parametrize(
    ("given", "seconds"),
    [
        ([datetime.date(1970, 1, 2), datetime.datetime(1970, 1, 1, 0, 1), None], [86_400, 60, np.nan]),
        ([pd.Timestamp("1970-01-01 01:00", tz="CET"), pd.NaT, datetime.timedelta(minutes=1)], [0, np.nan, 60]),
        (pd.Series(pd.period_range("1970-01", periods=2, freq="M")), [0, 31 * 86_400]),
        (np.array(["1970-02"], "datetime64[M]"), [31 * 86_400]),
        (pd.Series([1.5, pd.NA]), [1.5, np.nan]),
    ],
)
def test_so_do_those_of_plain_python(given, seconds):
    np.testing.assert_array_equal(arrays_of({"given": given}), [seconds])


@pytest.mark.parametrize("labels", [[2020, 2021], [0.5, 1.5], [("a", 1), ("a", 2)], [1, 0]])
def test_a_column_is_chosen_by_its_label_and_never_taken_for_a_row(labels):
    frame = pd.DataFrame(dict(zip(labels, ([1, 2, 3], [10, 20, 30]), strict=True)))
    for label in (labels[1], frame.columns.to_numpy()[1]):
        assert totals(define(lambda x, data, at=label: x @ data[at], Binary(3), ONE, data=frame)) == [10, 20, 30]
    with pytest.raises(InputError, match="chosen by its label"):
        define(lambda x, data: data[x[0]].sum(), Binary(3), ONE, data=frame)


class Plain:
    def __init__(self, value):
        self.value, self.itself = value, self


@pytest.mark.parametrize(
    "make",
    [
        *(lambda n: {n, "a"}, range, Plain, lambda n: datetime.date(2000, 1, n), lambda n: np.timedelta64(n, "M")),
        *(lambda n: pd.Series([1], [n]), lambda n: pd.DataFrame([[1, n]], columns=["a", "a"])),
    ],
)
def test_any_data_of_a_black_box_count_in_its_fingerprint(make):
    first, same, other = (define(spend, Binary(3), ONE, data=make(n), black_box=True).fingerprint() for n in (1, 1, 2))
    assert first == same != other


def test_a_black_box_gets_its_data_as_they_are():
    problem = define(lambda x, frame: frame[x].price.sum(), Binary(3, boolean=True), ONE, data=FRAME, black_box=True)
    assert totals(problem) == PRICE.tolist() and problem.fingerprint()


@pytest.mark.parametrize("values", [[49.4, 1, 2], [1.7e9, 0, 0], [1_700_000_001, 0, 0]])
def test_captured_32_bit_data_that_may_have_lost_digits_are_warned_of(values):
    narrow = jnp.asarray(np.array(values))
    for function in (lambda x: x @ narrow, lambda x: jax.jit(lambda x: x @ narrow)(x)):
        with pytest.warns(PrecisionWarning, match="data=") as caught:
            define(function, Binary(3), ONE)
        assert caught[0].filename == __file__


def test_exact_32_bit_data_and_captured_64_bit_data_are_not():
    narrow = jnp.array([0.5, 3, np.inf])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        define(lambda x: narrow[x].min() + jnp.asarray(PRICE)[x].sum(), Permutation(3), ONE)


@pytest.mark.parametrize("way", ["data", "captured", "rebound", "jitted"])
def test_edited_data_are_used(way):
    held = {"price": np.array([1.0, 2, 3]), "bonus": 0.0}

    def evaluate(taken, data=held):
        return taken @ data["price"] + data["bonus"]

    function = jax.jit(evaluate) if way == "jitted" else evaluate
    problem = define(function, Binary(3), ONE, data=held if way == "data" else None)
    running = problem.for_run()
    assert totals(problem) == [1, 2, 3]
    if way == "rebound":
        held["price"] = held["price"].copy()
    held["price"][0], held["bonus"] = 7, 10.0
    assert totals(problem) == totals(problem.for_run()) == [17, 12, 13] and totals(running) == [1, 2, 3]


def spend(taken, data):
    return taken @ data["value"], taken @ data["price"] - data["budget"]


def shop(seed, **changes):
    value, price = np.random.default_rng(seed).integers(1, 99, (2, 8))
    data = {"value": value, "price": price / 10, "budget": 15 + seed} | changes
    return define(spend, Binary(8), ONE, data=data, constrained=True)


@pytest.mark.slow
def test_new_or_edited_data_of_the_same_shape_compile_nothing_and_get_their_own_answer(caplog):
    eojax.solve(shop(0), exact=True)
    problem, every = shop(1), np.indices([2] * 8).reshape(8, -1).T
    for budget in (16, 30):
        problem.data["budget"] = budget
        with jax.log_compiles():
            result = eojax.solve(problem, exact=True)
        value, over = spend(every, problem.data)
        assert result.objectives[0, 0] == value[over <= 1e-9].max() and "Compiling" not in caplog.text


def test_the_fingerprint_follows_the_data():
    assert shop(0).fingerprint() == shop(0).fingerprint() == shop(0).for_run().fingerprint()
    others = shop(0), shop(1), shop(0, budget=15.5), shop(0, note="a"), shop(0, note=FRAME)
    assert len({each.fingerprint() for each in (*others, shop(0, note=FRAME.replace("a", "z")))}) == 6


@pytest.mark.slow
def test_a_problem_with_data_goes_to_a_studys_processes(tmp_path):
    problem = define(lambda x, data: x @ data.price, Binary(3), ONE, data=FRAME)
    study = eojax.Study({"shop": problem}, ["frugal-eo"], seeds=2, iterations=5)
    fronts = study.run(tmp_path / "study", workers=2).fronts("shop", "frugal-eo")
    assert [front.tolist() for front in fronts] == [[[PRICE.sum()]]] * 2


def test_only_the_programs_of_recent_problems_are_kept():
    def programs(power):
        problem = define(lambda x: x.sum() ** power, Binary(3), ONE).for_run()
        problem.measure(np.ones((1, 3)))
        return weakref.ref(compilation.jitted_for(problem, compilation._evaluate_block, False))

    kept = [programs(1 + 1 / count) for count in range(1, compilation._RECENT_PROBLEMS + 3)]
    gc.collect()
    assert [each() is not None for each in kept] == [False] * 2 + [True] * compilation._RECENT_PROBLEMS
    assert black_box().program_key() == black_box().program_key()


@pytest.mark.parametrize(
    ("function", "encoding", "remedy"),
    [
        (lambda x: FRAME["price"] @ x, Binary(3), "data=frame"),
        (lambda x: jnp.dot(x, FRAME.price), Binary(3), "data=frame"),
        (lambda x: (x * FRAME.price).sum(), Binary(3), "data=frame"),
        (lambda x: FRAME.price.iloc[x].sum(), Permutation(3), "data=frame"),
        (lambda x: PRICE[x].sum(), Permutation(3), "indexes as data="),
        (lambda x: jnp.asarray(PRICE)[x[0]], Real(0, 2, 2, whole=[True, False]), "eojax.Integer.*eojax.Parts"),
        (lambda x: jnp.asarray(PRICE)[x].sum(), Binary(3, boolean=True), "jnp.where"),
    ],
)
def test_an_error_gives_the_remedy(function, encoding, remedy):
    with pytest.raises(InputError, match=remedy):
        define(function, encoding, ONE)


def test_errors_in_reading_data_name_the_cause():
    for function, message in [
        (lambda x, data: x @ data["prise"], "did you mean 'price'"),
        (lambda x, data: x @ data["name"], "'name' holds text"),
        (lambda x: x.sum(), "must take two arguments"),
    ]:
        with pytest.raises(InputError, match=message):
            define(function, Binary(3), ONE, data=FRAME)
    with pytest.raises(InputError, match=r"eojax\.Integer"):
        define(lambda x: PRICE[x[0]], Real(0, 2, 2), ONE, black_box=True).measure(np.ones((1, 2)))
