import multiprocessing
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import jax
import numpy as np
import pytest
from support import exact_front, found_front, plain_front, two_sums

import eojax
from eojax import AskTell, Assignment, Binary, EvaluationError, InputError, Permutation, Real, Stop, define

TWO = {"cost": "min", "gain": "max"}
BITS = Binary(12)


def plain(solution):
    places = np.arange(1, len(solution) + 1)
    return solution @ places, solution @ (places * 7 % 11) + solution[0] * solution[-1]


class Counted:
    def __init__(self, function=plain):
        self.function, self.seen, self.lock = function, [], threading.Lock()

    def __call__(self, given):
        with self.lock:
            self.seen += map(tuple, np.atleast_2d(given).tolist())
        output = np.array([self.function(row) for row in given]) if given.ndim == 2 else self.function(given)
        given[:] = 0  # a careless function must harm nothing
        return output


def black_box(function, encoding=BITS, **options):
    return define(function, encoding, TWO, black_box=True, **options)


@pytest.mark.parametrize("algorithm", [None, "pheromone-eo", "mopeo", "nsga2"])
def test_calls_are_distinct_counted_and_within_the_budget(algorithm):
    for budget in (0, 1, 13, 301):
        function = Counted()
        result = eojax.solve(black_box(function), algorithm, evaluations=budget)
        assert len(function.seen) == len(set(function.seen)) == result.evaluations == budget
        everything = [(cost, -gain) for cost, gain in map(plain, np.array(function.seen))]
        assert found_front(black_box(plain), result) == plain_front(everything)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("encoding", "count"),
    [(Assignment(4, 3), 81), (Permutation(5), 120), (Real([-2, 0.5, 1], [2, 0.5, 4], whole=[1, 0, 1]), 20)],
)
def test_a_small_space_is_exhausted_and_proven(encoding, count):
    function = Counted()
    result = eojax.solve(black_box(function, encoding), evaluations=1000)
    assert result.status.reason == "optimal" and result.evaluations == len(set(function.seen)) == count
    if not encoding.continuous:
        assert found_front(black_box(plain, encoding), result) == exact_front(black_box(plain, encoding))


def test_batches_executors_ask_tell_and_64_bit_mode_give_one_result():
    alone = eojax.solve(black_box(plain), evaluations=150, seed=3)
    with ThreadPoolExecutor(3) as pool, jax.enable_x64(True):
        ways = [{"batch": True}, {"batch": 3}, {"executor": pool}, {"executor": pool, "batch": 2}]
        results = [eojax.solve(black_box(Counted(), **way), evaluations=150, seed=3) for way in ways]
    search = AskTell(BITS, TWO, evaluations=150, seed=3)
    while not search.done:
        last = search.ask()[-1]
        search.tell(last, plain(last))
    for result in (*results, search.result()):
        assert result.evaluations == 150 and result.objectives.tolist() == alone.objectives.tolist()


def test_processes_serve_as_an_executor():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        problem = define(np.cumsum, Binary(2), TWO, black_box=True, executor=pool)
        assert eojax.solve(problem, evaluations=9).objectives.tolist() == [[0, 1], [1, 2]]
    with pytest.raises(EvaluationError, match="after shutdown"):
        eojax.solve(problem, evaluations=9)


@pytest.mark.parametrize("way", ["serial", "batch", "executor"])
def test_an_exception_brings_its_solution_and_the_front_so_far(way):
    def fragile(solution):
        if len(function.seen) > 40 and solution[3]:
            raise ZeroDivisionError("no mesh")
        return plain(solution)

    function = Counted(fragile)
    with ThreadPoolExecutor(2) as pool, pytest.raises(EvaluationError, match="ZeroDivisionError: no mesh") as caught:
        eojax.solve(black_box(function, **{"batch": {"batch": True}, "executor": {"executor": pool}}.get(way, {})))
    error = caught.value
    assert isinstance(error.__cause__, ZeroDivisionError) and error.solution[..., 3].any()
    assert error.result.evaluations == len(function.seen) and error.result.status.reason == "error"
    assert found_front(black_box(plain), error.result)


def test_non_finite_and_infeasible_values():
    def holed(solution):
        return (np.nan, 0) if solution[0] else (-np.inf, 0) if solution[1] else plain(solution)

    function = Counted(holed)
    result = eojax.solve(black_box(function), evaluations=200)
    assert result.non_finite == sum(row[0] or row[1] for row in function.seen) and not result.solutions[:, :2].any()
    nothing = eojax.solve(black_box(lambda _: (1, np.inf)), evaluations=50)
    assert nothing.non_finite == 50 and not nothing.status.finite and nothing.objectives.shape == (0, 2)
    nearest = eojax.solve(black_box(lambda x: (plain(x), 1 + x.sum()), constrained=True), evaluations=400)
    assert nearest.status.finite and not nearest.status.feasible and nearest.least_violating.violation == 1


def test_starts_are_evaluated_first_and_once():
    function, starts = Counted(), [[1] * 12, [0] * 12, [1] * 12]
    result = eojax.solve(black_box(function), iterations=0, start=starts)
    assert result.solutions.tolist() == starts[1:] and result.evaluations == 2
    function.seen.clear()
    eojax.solve(black_box(function), evaluations=60, start=result)
    assert len(set(function.seen)) == 60 and sorted(function.seen[:2]) == [(0,) * 12, (1,) * 12]
    with pytest.raises(InputError, match="2 solutions, which 1 evaluations cannot cover"):
        eojax.solve(black_box(function), evaluations=1, start=starts)


def test_a_time_limit_and_ctrl_c_end_a_round_early():
    slow = black_box(lambda x: time.sleep(0.1) or plain(x))
    assert eojax.solve(slow, seconds=0.15).evaluations <= 2
    stopped = eojax.solve(black_box(lambda x: signal.raise_signal(signal.SIGINT) or plain(x)))
    assert stopped.status.reason == "interrupted" and len(stopped.objectives) == stopped.evaluations == 1


def test_stop_rules_combine():
    def run(stop):
        return eojax.solve(black_box(plain), stop=stop)

    reached, never = Stop.reaching(cost=10, gain=17), Stop.reaching({"cost": -1})
    result = run(reached | Stop.after(evaluations=4000))
    assert result.status.reason == "target" and ((result.objectives * [1, -1]) <= [10, -17]).all(axis=1).any()
    assert run(never | Stop.after(evaluations=77) | Stop.after(evaluations=99)).evaluations == 77
    assert 1000 <= run(reached & Stop.after(evaluations=1000)).evaluations < 1008
    assert run(Stop.when(lambda now: now.iterations == 5)).iterations == 5
    stalled = run(Stop.stalled(evaluations=200))
    earlier = eojax.solve(black_box(plain), evaluations=stalled.evaluations - 200)
    assert stalled.status.reason == "stalled" and earlier.objectives.tolist() == stalled.objectives.tolist()
    for wrong in (
        lambda: run(Stop.reaching(cots=1)),
        Stop.after,
        Stop.reaching,
        lambda: never or reached,
        lambda: run(5),
    ):
        with pytest.raises(InputError):
            wrong()


def test_ask_and_tell_take_own_solutions_and_refuse_bad_ones():
    search = AskTell(BITS, TWO)
    asked, own = search.ask(), [0, 1] * 6
    search.tell([own], [[-1, 1000]])
    search.tell(asked[:2], [[-5, 2000], [np.nan, 1]], [1, 0])
    for told, message in [
        ((own, [1, 2]), "told twice"),
        (([2] * 12, [1, 2]), "from 0 to 1, not 2"),
        ((asked[2:4], [1, 2]), r"tell needs an array of shape \(2, 2\)"),
    ]:
        with pytest.raises(InputError, match=message):
            search.tell(*told)
    result = search.result()
    assert (search.ask() == asked[2:]).all() and not search.done and result.status.reason == "unfinished"
    assert result.solutions.tolist() == [own] and (result.evaluations, result.non_finite) == (3, 1)


@pytest.mark.parametrize("algorithm", ["eo", "hmeo", "paes", eojax.NSGA2(local_search=True)])
def test_algorithms_that_need_cheap_neighbours_say_so(algorithm):
    with pytest.raises(InputError, match=r"a black box has no cheap way.*Use frugal-eo"):
        eojax.solve(black_box(plain), algorithm)


@pytest.mark.parametrize("pooled", [False, True])
def test_no_way_of_leaving_a_call_or_callback_loses_the_front(pooled):
    def leaving(exception, **options):
        def function(solution):
            if len(counted.seen) >= 20:
                raise exception
            return plain(solution)

        counted = Counted(function)
        return eojax.solve(black_box(counted, executor=pool if pooled else None), **options), counted.seen

    with ThreadPoolExecutor(1) as pool:
        result, seen = leaving(KeyboardInterrupt)
        assert result.status.reason == "interrupted" and result.status.feasible and result.evaluations == len(seen)
        for expected, options in [(EvaluationError, {}), (ZeroDivisionError, {"callback": lambda _: 1 / 0})]:
            with pytest.raises(expected) as caught:
                leaving(SystemExit, **options)
            assert caught.value.result.status.feasible


def test_only_true_from_a_callback_stops_the_run():
    for returned, iterations in [(1, 3), ("text", 3), (np.False_, 3), (np.True_, 1), (True, 1)]:
        assert eojax.solve(black_box(plain), iterations=3, callback=lambda _, r=returned: r).iterations == iterations


def test_tell_reads_rows_takes_one_nan_and_ends_when_own_solutions_use_the_budget():
    search = AskTell(Binary(2), TWO, evaluations=3, start=[0, 0])
    search.tell(((0, 1), (1, 0)), ((1, 2), (3, 4)))
    search.tell([1, 1], np.nan)
    assert search.done and search.result().objectives.tolist() == [[1, 2], [3, 4]] and search.result().non_finite == 1
    assert eojax.solve(black_box(lambda _: float("nan"), constrained=True), evaluations=5).non_finite == 5


def test_settings_are_not_dropped_in_a_hand_over():
    assert eojax.solve(black_box(plain), eojax.GuidedEO(population=8), evaluations=1).algorithm == "frugal-eo"
    with pytest.raises(InputError, match=r"guided-eo cannot solve .*Use frugal-eo"):
        eojax.solve(black_box(plain), eojax.GuidedEO(tau=3))


def test_ask_and_tell_resume_from_a_checkpoint_even_within_a_round(tmp_path):
    def search(**options):
        return eojax.AskTell(Binary(12), TWO, evaluations=40, **options)

    def tell_some(search):
        solutions = search.ask()[:3]
        search.tell(solutions, [*map(two_sums, solutions)], {"few": eojax.at_most(solutions.sum(axis=1), 8)})
        return solutions.tolist()

    whole = search()
    while not whole.done:
        assert tell_some(whole) == tell_some(search(checkpoint=tmp_path / "run"))
    resumed = search(checkpoint=tmp_path / "run")
    assert resumed.done and resumed.result().objectives.tolist() == whole.result().objectives.tolist()
    with pytest.raises(InputError, match=r"cannot resume.*seed"):
        search(checkpoint=tmp_path / "run", seed=1)


@pytest.mark.slow
def test_ask_and_tell_speak_in_parts():
    encoding = eojax.Parts(held=eojax.Subset(9, 2), used=Binary(2, boolean=True))
    search = eojax.AskTell(encoding, {"cost": "min"}, start={"held": [8, 7], "used": [True, True]})
    (first,) = search.ask()
    search.tell(first, [15], {"room": eojax.at_least(1, 2)})
    assert search.result().least_violating.broken == ("room is 1, but must be at least 2",)
    plans = search.ask()
    search.tell(plans, costs := [plan["held"].sum() for plan in plans])
    assert search.result().pick().parts["held"].sum() == min(costs) and first["used"].dtype == bool


@pytest.mark.slow
def test_calls_under_way_on_dask_at_the_time_limit_count_and_no_more_begin(tmp_path):
    from distributed import Client

    def slow(bits):
        (tmp_path / "".join(map(str, bits))).touch()
        time.sleep(2)
        return bits.sum(), bits[0]

    with Client(processes=False, n_workers=1, threads_per_worker=4, dashboard_address=None) as client:
        for executor in (client, client.get_executor()):
            for begun in tmp_path.iterdir():
                begun.unlink()
            result = eojax.solve(eojax.define(slow, Binary(12), TWO, black_box=True, executor=executor), seconds=1.5)
            assert result.evaluations == len([*tmp_path.iterdir()]) == 4 and result.status.feasible
