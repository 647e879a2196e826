"""The cache's files."""

import os

import pytest

import eojax
from eojax.cache import store

KEY, OTHER = "a" * 64, "b" * 64


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv(store.VARIABLE, str(tmp_path))
    return tmp_path / "programs"


def test_an_entry_is_private_and_comes_back_whole(home):
    store.write(KEY, b"code")
    assert store.read(KEY) == b"code" and store.read(OTHER) is None
    assert [path.stat().st_mode & 0o077 for path in (home, *home.iterdir())] == [0, 0]


def test_no_cut_or_changed_byte_goes_unnoticed(home):
    store.write(KEY, b"code")
    whole = (home / KEY).read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            (home / KEY).write_bytes(damaged)
            assert store.read(KEY) is None


def test_an_entry_under_another_name_is_not_served(home):
    store.write(KEY, b"code")
    (home / KEY).rename(home / OTHER)
    assert store.read(OTHER) is None


@pytest.mark.parametrize("mode", [0o720, 0o702])
@pytest.mark.parametrize("name", ["", KEY])
def test_nothing_is_read_that_others_could_have_written(home, name, mode):
    store.write(KEY, b"code")
    (home / name).chmod(mode)
    assert store.read(KEY) is None


def test_another_users_folder_is_left_alone(home, monkeypatch):
    store.write(KEY, b"code")
    monkeypatch.setattr(os, "geteuid", lambda: home.stat().st_uid + 1)
    store.write(OTHER, b"code")
    assert store.read(KEY) is None and not (home / OTHER).exists()


def test_the_longest_unused_entries_make_room_and_other_files_stay(home, monkeypatch):
    monkeypatch.setattr(store, "MOST_BYTES", 3500)
    keys = [str(digit) * 64 for digit in range(4)]
    for age, key in enumerate(keys[:3]):
        store.write(key, bytes(1000))
        os.utime(home / key, (age, age))
    (home / "notes.txt").write_bytes(bytes(9000))
    assert store.read(keys[0])
    store.write(keys[3], bytes(1000))
    assert {path.name for path in home.iterdir()} == {keys[0], keys[2], keys[3], "notes.txt"}


def test_a_place_that_cannot_be_used_costs_only_the_cache(tmp_path, home):
    home.write_text("a file")
    store.write(KEY, b"code")
    assert store.read(KEY) is None and home.read_text() == "a file"


def test_the_cache_can_be_moved_and_turned_off(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "usual"))
    monkeypatch.delenv("JAX_COMPILATION_CACHE_DIR")
    assert eojax.use_cache(False) == str(tmp_path) and store.folder() is None
    assert eojax.use_cache(True) is False and store.folder() == tmp_path / "usual" / "eojax" / "programs"
    assert eojax.use_cache(tmp_path / "other") is True and store.folder() == tmp_path / "other" / "programs"
    for unclear in (None, "off", ""):
        with pytest.raises(eojax.InputError, match="True, False or a folder"):
            eojax.use_cache(unclear)


def test_by_default_it_is_in_any_folder_that_jax_was_given(tmp_path, monkeypatch):
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", str(tmp_path / "jax"))
    eojax.use_cache(True)
    assert store.folder() == tmp_path / "jax" / "eojax" / "programs"


def test_the_commands_flag_turns_it_off_for_that_run_alone(run, monkeypatch, home):
    def solve(*_, **__):
        raise eojax.InputError(f"the cache is in {store.folder()}")

    monkeypatch.setattr("eojax.runtime.solver.solve", solve)
    assert "in None" in run("solve gap-demo --no-cache")[2] and f"in {home}" in run("solve gap-demo")[2]
