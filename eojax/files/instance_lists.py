"""Choosing one of the instances in a file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..settings import Settings, setting
from .text import Source

_LISTED = 50  # instances named in a message: the OR-Library's longest list has 48


@dataclass(frozen=True, kw_only=True)
class Choice(Settings):
    index: int | None = setting(None, "which instance of a file with several, from 1", kind=int, low=1)

    def among(self, source: Source, titles: Sequence[str]) -> tuple[int, str]:
        """The chosen instance's place, from 0, and its name, which is empty if it is the only one."""
        count = len(titles)
        if (self.index is None and count > 1) or (self.index or 1) > count:
            listing = "".join(f"\n  {number}: {title}" for number, title in enumerate(titles[:_LISTED], 1))
            missing = "" if self.index is None else f"there is no instance {self.index}: "
            held = f"the file holds {count} instance{'s' * (count > 1)}; pick one with --index N (index=N in Python)"
            raise source.error(missing + held + listing + "\n  ..." * (count > _LISTED))
        return (self.index or 1) - 1, f"{Path(source.name).name}, instance {self.index}" * (count > 1)
