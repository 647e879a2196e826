"""The limits that Linux's control groups put on this process: a container's, or a batch job's."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

PROC = Path("/proc")


def numbers_in(path: Path) -> dict[str, int]:
    """From the kernel's lines of a name and then a number. Empty if there is no such file."""
    return {name: int(number) for name, number in re.findall(r"^([^\d\n]+?):?[ \t]+(\d+)", _text(path), re.MULTILINE)}


def cpu_quota() -> float:
    """How many cores' worth of time the process may take; infinite if no group says."""
    quotas = [math.inf]
    for folder in _folders("cpu"):
        first_version = (_text(folder / f"cpu.cfs_{part}_us") for part in ("quota", "period"))
        words = (_text(folder / "cpu.max") or " ".join(first_version)).split()
        with suppress(ValueError, ZeroDivisionError):  # no limit is "max" in version 2, and -1 in version 1
            time, period = map(int, words)
            if time > 0:
                quotas.append(time / period)
    return min(quotas)


def memory_room() -> float:
    """The bytes that the tightest group has left; infinite if no group says."""
    room = [math.inf]
    for folder in _folders("memory"):
        stat = numbers_in(folder / "memory.stat")
        # Past memory.high a process is all but stopped. The hierarchical limit covers groups that a container hides.
        limits = _numbers(folder, "memory.max", "memory.high", "memory.limit_in_bytes")
        limits += [stat[name] for name in ("hierarchical_memory_limit",) if name in stat]
        # The group's own total counts cached files, which give way when memory is wanted.
        held = [stat[name] for name in ("anon", "total_rss") if name in stat]
        held = held or _numbers(folder, "memory.current", "memory.usage_in_bytes")
        used = sum(held) + stat.get("total_shmem", stat.get("shmem", 0))
        room += [max(limit - used, 0) for limit in limits]
    return min(room)


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""


def _numbers(folder: Path, *names: str) -> list[int]:
    return [int(text) for name in names if (text := _text(folder / name).strip()).isdecimal()]


def _folders(controller: str) -> Iterator[Path]:
    """Those of the process's group and of each group around it, as far up as is mounted, in either version."""
    groups = {}
    for controllers, group in re.findall(r"^\d+:([^:]*):(.*)$", _text(PROC / "self/cgroup"), re.MULTILINE):
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    mounts = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$"
    for top, place, kind, options in re.findall(mounts, _text(PROC / "self/mountinfo"), re.MULTILINE):
        if kind in groups and (kind == "cgroup2" or controller in options.split(",")):
            # A container is shown only its own branch, so the group's path counts from the top of that.
            group, top = groups[kind], _unescaped(top)
            inner = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
            yield from (Path(_unescaped(place), each) for each in (inner, *inner.parents) if ".." not in each.parts)


def _unescaped(path: str) -> str:
    """The list of mounts writes spaces and backslashes in octal."""
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), path)
