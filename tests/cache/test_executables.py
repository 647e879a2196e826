"""What is served from the disk, and what never is."""

import json
import os
import subprocess
import sys
import time
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import TINY

import eojax
from eojax.cache import keys, store
from eojax.cache.executables import Program
from eojax.files.family import families
from eojax.kernels.points import evaluated
from eojax.padding import size_class
from eojax.problems import GAP

SOLUTIONS = np.zeros((3, TINY["gap"]().encoding.size), np.int8)


@pytest.fixture
def source(tmp_path):
    """An empty cache, and a file that stands in for an edit to the source."""
    (tmp_path / "source").mkdir()
    (file := tmp_path / "source" / "kernel.py").write_text("STEP = 1")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(store.VARIABLE, str(tmp_path))
        patch.setattr(keys, "_source_folders", lambda: (os.path.dirname(keys.__file__), str(file.parent)))
        patch.setattr(keys, "IMPORTED_AT", float("inf"))
        yield file


def started(function=evaluated, *arguments):
    """The output of a new program, as a new process would have, and whether it was traced and compiled."""
    program, work = Program(function, {}), []
    lower, compile_it = program.lower, jax.stages.Lowered.compile
    program.lower = lambda *given: work.append("traced") or lower(*given)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jax.stages.Lowered, "compile", lambda *given: work.append("compiled") or compile_it(*given))
        output = program(*(arguments or (TINY["gap"](), SOLUTIONS)))
    return jax.tree.map(lambda array: np.asarray(array).tolist(), output), work


def test_a_second_start_neither_traces_nor_compiles(source):
    first, work = started()
    assert work == ["traced", "compiled"] and started() == (first, [])


@pytest.mark.parametrize("entry", [0, 1])
@pytest.mark.parametrize("damage", ["cut", "lost", "refused"])
def test_a_bad_entry_is_mended_by_the_next_start(source, damage, entry):
    first, _ = started()
    path = sorted(store.folder().iterdir(), key=lambda path: path.stat().st_size)[entry]
    if damage == "refused":
        store.write(path.name, b"no code")
    elif damage == "lost":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[:100])
    output, work = started()
    assert output == first and "traced" in work and started() == (first, [])


def test_edited_source_is_traced_again_even_with_the_same_size_and_date(source):
    started()
    before = source.stat()
    time.sleep(0.02)  # file times are coarse
    source.write_text("STEP = 2")
    os.utime(source, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert started()[1] == ["traced"]


def test_source_that_changed_after_the_import_gives_and_takes_no_shortcut(source):
    started()
    keys.IMPORTED_AT = source.stat().st_mtime_ns
    assert started()[1] == started()[1] == ["traced"]


def test_the_digest_covers_the_engine_and_the_families():
    files = {path for folder in keys._source_folders() for path, *_ in keys._source_files(folder)}
    ours = [module.__file__ for name, module in sys.modules.copy().items() if name.startswith("eojax.")]
    assert {file for file in ours if "instances" not in file} <= files and sys.modules[GAP.__module__].__file__ in files


@pytest.mark.parametrize(
    ("place", "name", "value"),
    [(keys, "__version__", "9"), (keys.jaxlib, "__version__", "9"), (keys, "_processor", lambda: ["another"])],
)
def test_code_from_another_version_or_processor_is_not_served(source, place, name, value):
    started()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(place, name, value)
        assert started()[1] == ["traced", "compiled"]


def test_nor_is_code_from_other_settings(source):
    started()
    for setting in (jax.enable_x64(True), jax.threefry_partitionable(False)):
        with setting:
            assert started()[1] == ["traced", "compiled"]


def test_a_users_class_or_function_is_always_traced_so_an_edit_shows(source):
    def with_fee(fee):
        class Charged(GAP):
            def evaluate(self, solution):
                scores, violation = super().evaluate(solution)
                return scores + fee, violation

        plain = TINY["gap"]()
        return started(evaluated, Charged(plain.cost, plain.resource, plain.capacity), SOLUTIONS)

    (first, _), (again, work), (edited, _) = with_fee(1), with_fee(1), with_fee(2)
    assert again == first and work == ["traced"] and edited.scores == (np.array(first.scores) + 1).tolist()


@pytest.mark.parametrize("family", [*TINY, "zdt", "staffing", "depots", "transport"])
def test_every_built_in_search_can_be_told_without_a_trace(family):
    def described():
        problem = eojax.generate(family) if family in families() else eojax.generate("linear", kind=family)
        return keys.described(jax.tree.structure(problem.padded().problem))

    assert described() == described()


def test_encodings_that_differ_in_anything_are_told_apart():
    encodings = [
        *(eojax.Integer(0, [3, 4]), eojax.Integer(0, [3, 5]), eojax.Real(0, [3, 4]), eojax.Real(0, [3, 4], whole=True)),
        *(eojax.Binary(2), eojax.Binary(2, boolean=True), eojax.Assignment(2, 2), eojax.Permutation(2)),
        *(eojax.Subset(3, 2), eojax.Subset(4, 2), eojax.Parts(a=eojax.Binary(2)), eojax.Parts(a=eojax.Permutation(2))),
    ]
    assert len({keys.digest(keys.described(each)) for each in encodings}) == len(encodings)


def test_a_users_function_can_never_be_told_without_a_trace():
    for probe in (False, True):
        problem = eojax.define(lambda x: x.sum(), eojax.Binary(3), {"count": "min"}, probe=probe)
        for form in (problem, problem.for_run()):
            with pytest.raises(keys.Foreign):
                keys.described(jax.tree.structure(form))


@pytest.mark.parametrize("held_as", [np.asarray, jnp.asarray, jnp.float32])
@pytest.mark.parametrize("wrapped", [lambda look_up: look_up, jax.jit, lambda look_up: partial(jax.lax.map, look_up)])
@pytest.mark.parametrize("size", [3, 5000])
def test_constants_that_differ_in_one_entry_are_told_apart(source, size, wrapped, held_as):
    for entry, work in ((7, ["traced", "compiled"]), (8, ["traced", "compiled"]), (7, ["traced"])):
        table = held_as(np.where(np.arange(size) == size // 2, entry, np.arange(size)))
        look_up = wrapped(lambda at, table=table: jnp.asarray(table)[at])
        assert started(look_up, np.int32([size // 2])) == ([entry], work)


def test_so_are_random_keys(source):
    for key in map(jax.random.key, (1, 2)):
        assert started(lambda x, key=key: x + jax.random.bits(key), np.uint32(0))[0] == int(jax.random.bits(key))


def test_a_program_that_calls_python_is_not_kept(source):
    for added in (1, 2):

        def calling(x, added=added):
            return jax.pure_callback(lambda y: np.asarray(y) + added, x, x)

        assert started(calling, np.float32(1))[0] == 1 + added
    assert not [*store.folder().iterdir()]


def test_code_that_jaxs_own_cache_holds_is_still_written_whole(source):
    assert jax.config.jax_compilation_cache_dir
    least = jax.config.jax_persistent_cache_min_compile_time_secs
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    try:
        first, _ = started()
        for path in store.folder().iterdir():
            path.unlink()
        assert started()[0] == first and started() == (first, [])
    finally:
        jax.config.update("jax_persistent_cache_min_compile_time_secs", least)


def test_with_the_cache_off_nothing_is_read_or_written(source):
    first, _ = started()
    home = store.folder()
    before = {path: path.stat().st_mtime_ns for path in home.iterdir()}
    eojax.use_cache(False)
    assert started() == (first, ["traced", "compiled"])
    assert before == {path: path.stat().st_mtime_ns for path in home.iterdir()}


def test_size_classes_waste_little_and_have_room_about_round_sizes():
    counts = np.arange(1, 5000)
    sizes = np.array([*map(size_class, counts.tolist())])
    assert (sizes >= counts).all() and (sizes < 1.11 * counts).all() and (np.diff(sizes) >= 0).all()
    assert all(size_class(size) == size for size in {*sizes.tolist()})
    assert all(size_class(size - 1) == size_class(size + 1) for size in (30, 40, 50, 60, 100, 200, 250, 500, 1000))


SOLVING = """
import json, sys
import jax
before, work = dict(jax.config.values), []
jax.monitoring.register_event_duration_secs_listener(lambda event, *_, **named: work.append([event, named]))
import eojax
fronts = {}
for family, setting, size in json.loads(sys.argv[1]):
    problem = eojax.generate(family, seed=size, **{setting: size})
    fronts[family] = eojax.solve(problem, eojax.GuidedEO(prove=False), iterations=3).objectives.tolist()
changed = [name for name, value in before.items() if jax.config.values[name] != value]
# The engine still asks one evaluation for the type of its scores.
work = [each for each in work if "/compile/" in each[0] and ("trace" not in each[0] or each[1]["fun_name"] == "chunk")]
print(json.dumps([fronts, work, changed]))
"""
SIZED = {"gap": "jobs", "knapsack": "items", "tour": "places", "flowshop": "jobs", "zdt": "variables"}


@pytest.mark.slow
def test_another_process_solves_the_same_and_near_sizes_with_no_trace_and_no_setting_changed():
    def solved(size):
        asked = json.dumps([[family, setting, size] for family, setting in SIZED.items()])
        return json.loads(subprocess.check_output([sys.executable, "-c", SOLVING, asked]))

    fronts, _, changed = solved(25)
    assert not changed and solved(25) == [fronts, [], []] and solved(26)[1] == []
