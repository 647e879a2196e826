import gc
import os
import signal
from pathlib import Path

import jax
import pytest
from hypothesis import settings

from eojax.cache import keys, store
from eojax.cli import main
from eojax.compilation import make_room_for_programs

os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # several processes share any GPU
gc.set_threshold(200_000)  # tracing makes many objects and little garbage
settings.register_profile("quick", max_examples=60, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
jax.config.update("jax_numpy_rank_promotion", "raise")


def _failing_if_skipped(report):
    if report.skipped and os.environ.get("EOJAX_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"every test must run here, but this was {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failing_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failing_if_skipped((yield))


@pytest.fixture(scope="session", autouse=True)
def shared_surroundings(tmp_path_factory):
    """All the workers, and the commands that they start, share one compile cache that is not the user's."""
    base = tmp_path_factory.getbasetemp()
    cache = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache"
    os.environ.pop(store.VARIABLE, None)
    store.MOST_BYTES *= 8
    folder = os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(cache / "jax"))
    os.environ["XDG_CACHE_HOME"] = str(cache)
    os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0.05"
    jax.config.update("jax_compilation_cache_dir", folder)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.05)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a run in the background inherits an ignored one


@pytest.fixture(scope="module", autouse=True)
def room_for_programs():
    """Earlier than a run would, so that it seldom happens inside a test that counts compilations."""
    make_room_for_programs(0.4)


@pytest.fixture
def monkeypatch(monkeypatch):
    """Patched code is not what the source says, so the cache may serve it only once it has been traced."""
    plain_setattr, source = monkeypatch.setattr, keys.source

    def patched(*arguments, **named):
        if keys.source is source:
            plain_setattr(keys, "source", lambda: None)
        plain_setattr(*arguments, **named)

    monkeypatch.setattr = patched
    return monkeypatch


@pytest.fixture
def public_data():
    folder = os.environ.get("EOJAX_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set EOJAX_DATA to the folder of public instances")
    return Path(folder)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder, and gives its exit status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def in_process(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return in_process
