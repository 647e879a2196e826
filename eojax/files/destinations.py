"""The files that eojax writes: checking their paths beforehand, and writing each whole or not at all."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Collection, Iterable
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError


def _scratch_beside(target: Path, unique: str = "") -> Path:
    owner = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]
    return target.with_name(f".eojax-{owner}-{unique or uuid.uuid4().hex[:12]}.tmp")


def remove_leftovers(path: str | PathLike[str]) -> None:
    """Delete the half-written copies of this file that killed processes left."""
    pattern = _scratch_beside(Path(os.path.realpath(path)), "*")
    with suppress(OSError):
        for scratch in pattern.parent.glob(pattern.name):
            scratch.unlink()


def _cannot_write(path: str | PathLike[str], cause: str | None) -> InputError:
    return InputError(f"{path}: cannot be written: {cause}")


def check_writable(path: str | PathLike[str]) -> None:
    """Raise now what `write_atomically` would raise later, as far as that can be known. Changes nothing."""
    try:
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise _cannot_write(path, "it is a folder")
        if not target.parent.is_dir():
            raise _cannot_write(path, f"there is no folder {target.parent}")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise _cannot_write(path, "it is read-only, or not an ordinary file")
        scratch = _scratch_beside(target)
        scratch.touch(exist_ok=False)
        scratch.unlink()
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None


def write_atomically(path: str | PathLike[str], content: bytes | Iterable[bytes | bytearray | memoryview]) -> None:
    """Replace the file, or the file that it links to. A failure leaves the old one as it was."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    scratch = _scratch_beside(target)
    try:
        with scratch.open("xb") as file:
            file.writelines([content] if isinstance(content, bytes) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def check_output(path: str | PathLike[str], extensions: Collection[str]) -> str:
    """Refuse a path that could not be written. Gives its extension."""
    if (extension := Path(path).suffix.lower()) not in extensions:
        raise InputError(f"{path}: the extension must be one of {', '.join(extensions)}")
    check_writable(path)
    return extension


def check_spares(path: str | PathLike[str], source: Any, noun: str) -> None:
    """Refuse an output that is the input or one in a list of them, or one of the tables in its folder."""
    for each in source if isinstance(source, list) else [source]:
        _check_spared(path, str(each), noun)


def _check_spared(path: str | PathLike[str], source: str, noun: str) -> None:
    if not (os.path.exists(path) and os.path.exists(source := os.path.expanduser(source))):
        return
    if os.path.samefile(path, source):
        raise InputError(f"{path}: --out would overwrite the {noun}")
    if Path(path).suffix.lower() == ".csv" and Path(path).resolve().parent.samefile(source):
        raise InputError(f"{path}: --out would overwrite a table in the {noun}'s folder")
