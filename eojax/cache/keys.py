"""Keys that change with everything that compiled code depends on."""

import enum
import hashlib
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jax
import jaxlib
import numpy as np

from ..version import IMPORTED_AT, __version__

_PROCESSOR_FIELDS = (
    *("vendor_id", "cpu family", "model", "model name", "stepping", "flags"),  # x86
    *("Features", "CPU implementer", "CPU variant", "CPU part"),  # ARM
)
# JAX's settings that leave the code alone, or that exist only once some other module has been imported.
_IDLE_SETTINGS = ("cache", "log", "pallas", "mosaic", "distributed", "default_device")


class Foreign(Exception):
    """It is not eojax's own, so that eojax's source does not say what it does."""


def digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def _processor() -> list[str]:
    """Where the system does not list its features, the machine's name stands in."""
    with suppress(OSError):
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
        if features := [line for line in lines if line.partition(":")[0].strip() in _PROCESSOR_FIELDS]:
            return features
    return [platform.node(), platform.processor()]


def surroundings(device: Any) -> str:
    """The versions, the hardware and the settings that this thread compiles with."""
    settings = sorted(
        (name, str(value))
        for name, value in dict(jax.config.values).items()
        if name.startswith("jax_") and not any(word in name for word in _IDLE_SETTINGS)
    )
    versions = __version__, jax.__version__, jaxlib.__version__, np.__version__, sys.version
    hardware = sys.platform, platform.machine(), _processor(), device.device_kind, device.client.platform_version
    return digest(versions, hardware, device.platform, device.id, settings, os.environ.get("XLA_FLAGS"))


@cache
def _source_folders() -> tuple[str, ...]:
    """All the code that built-in programs are traced from, but for JAX's. In a checkout the families lie apart."""
    engine, spec = Path(__file__).parents[1], find_spec("eojax.problems")
    families = engine if spec is None else Path(str(spec.origin)).parent
    return (str(engine),) if families.is_relative_to(engine) else (str(engine), str(families))


def _source_files(folder: str) -> Iterator[tuple[str, int, int]]:
    """Each one's path, size and time of last change."""
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        if entry.name.endswith(".py"):
            status = entry.stat()
            yield entry.path, status.st_size, max(status.st_mtime_ns, status.st_ctime_ns)
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _source_files(entry.path)


@lru_cache(1)
def _content(files: tuple[tuple[str, int, int], ...]) -> str:
    whole = hashlib.sha256()
    for path, size, _ in files:
        with open(path, "rb") as file:
            whole.update(f"{os.path.basename(path)} {size}\n".encode() + file.read())
    return whole.hexdigest()


def source() -> str | None:
    """A digest of the source; or None if it is not at hand, or may have changed since it was imported."""
    try:
        files = tuple(file for folder in _source_folders() for file in _source_files(folder))
        is_whole = any(path == __file__ for path, *_ in files)
        return _content(files) if is_whole and max(changed for *_, changed in files) < IMPORTED_AT else None
    except OSError:
        return None


def described(value: Any) -> Any:
    """Plain data that are the same in every process for equal values. Raises `Foreign` for what is not eojax's."""
    kind = type(value)
    if value is None or kind in (bool, int, float, str, bytes, range):
        return value
    if isinstance(value, np.dtype):
        return value.str, value.name
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        return described(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, jax.tree_util.PyTreeDef):
        return described(value.node_data()), [*map(described, value.children())]
    if isinstance(value, type) or kind.__name__ == "function":
        return _name(value)
    if isinstance(value, tuple | list):
        return _name(kind), [*map(described, value)]
    if isinstance(value, dict):
        return _name(kind), [*map(described, value.items())]
    if isinstance(value, enum.Enum):
        return _name(kind), value.name
    if kind.__module__.startswith("eojax.") and hasattr(value, "__dict__"):
        return _name(kind), described(dict(sorted(vars(value).items())))
    raise Foreign


def _name(definition: Any) -> str:
    """One that is made at run time may hold anything."""
    module, name = definition.__module__, definition.__qualname__
    if str(module).partition(".")[0] not in ("eojax", "builtins", "numpy"):
        raise Foreign
    found: Any = sys.modules.get(module)
    for part in name.split("."):
        found = getattr(found, part, None)
    if found is not definition and definition is not type(None):
        raise Foreign
    return f"{module}.{name}"
