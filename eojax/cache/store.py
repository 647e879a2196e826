"""The cache's files: private to the user, checked when read, and bounded. Any failure here only costs time."""

import hashlib
import os
import re
import stat
import tempfile
from contextlib import suppress
from os import PathLike
from pathlib import Path

from ..errors import InputError

VARIABLE = "EOJAX_CACHE"  # in the environment, so that a study's processes follow it too
MOST_BYTES = 512 * 2**20  # the programs of some two hundred kinds of run
_OFF = ("off", "0", "false", "no")
_ON = ("", "on", "1", "true", "yes")
_OUR_NAMES = re.compile(r"[0-9a-f]{64}|unfinished-\w+")
_CHECK_BYTES = hashlib.sha256().digest_size


def use_cache(where: bool | str | PathLike[str]) -> bool | str:
    """Choose whether and where eojax keeps compiled code, for this process and those that it starts.

    It sets the environment variable `EOJAX_CACHE`, and no setting of JAX.

    Args:
        where: False for nowhere, True for the user's cache folder, or another folder.

    Returns:
        The choice until now.

    Examples:
        >>> before = eojax.use_cache(False)
        >>> eojax.use_cache(before)
        False
    """
    if not isinstance(where, bool | str | PathLike) or where in (*_ON, *_OFF):
        raise InputError(f"use_cache needs True, False or a folder, not {where!r:.60}")
    before = _choice()
    if isinstance(where, bool):
        os.environ[VARIABLE] = "on" if where else "off"
    else:
        os.environ[VARIABLE] = os.path.abspath(os.path.expanduser(where))
    return before


def _choice() -> bool | str:
    text = os.environ.get(VARIABLE, "")
    return text.lower() in _ON or (text.lower() not in _OFF and text)


def _is_private(status: os.stat_result) -> bool:
    """Whoever can write an entry can run code as the user. Windows keeps each user's folders private itself."""
    if not hasattr(os, "geteuid"):
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _usual_place() -> Path:
    """Whoever has given JAX a local folder for compiled code expects it there."""
    if (given := os.environ.get("JAX_COMPILATION_CACHE_DIR")) and "://" not in given:
        return Path(given, "eojax")
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "eojax")


def folder() -> Path | None:
    """None if the cache is off, or there is no safe place for it."""
    if not (choice := _choice()):
        return None
    try:
        path = Path(_usual_place() if choice is True else choice).expanduser() / "programs"
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        return path if _is_private(path.stat()) else None
    except (OSError, RuntimeError, ValueError):
        return None


def _check(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def read(key: str) -> bytes | None:
    """None for an entry that is missing, damaged or not the user's own. The caller then writes it anew."""
    if (home := folder()) is None:
        return None
    try:
        with open(home / key, "rb") as file:
            if not _is_private(os.fstat(file.fileno())):
                return None
            check, content = file.read(_CHECK_BYTES), file.read()
    except OSError:
        return None
    with suppress(OSError):
        os.utime(home / key)  # the longest unused go first
    return content if check == _check(key, content) else None


def write(key: str, content: bytes) -> None:
    """Whole or not at all, as other processes may be reading."""
    if (home := folder()) is None or len(content) > MOST_BYTES // 2:
        return
    with suppress(OSError):
        handle, unfinished = tempfile.mkstemp(prefix="unfinished-", dir=home)
        try:
            with open(handle, "wb") as file:
                file.write(_check(key, content) + content)
            os.replace(unfinished, home / key)
        finally:
            Path(unfinished).unlink(missing_ok=True)
        _prune(home)


def _prune(home: Path) -> None:
    entries = []
    for entry in os.scandir(home):
        with suppress(OSError):
            if _OUR_NAMES.fullmatch(entry.name):
                entries.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
    excess = sum(size for _, size, _ in entries) - MOST_BYTES
    for _, size, path in sorted(entries):
        if excess <= 0:
            return
        with suppress(OSError):
            os.unlink(path)
        excess -= size
