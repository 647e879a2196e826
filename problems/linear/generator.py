"""Random planning models, as free MPS."""

import inspect
from dataclasses import dataclass

import numpy as np

from eojax.files.family import InstanceGenerator
from eojax.settings import setting

from .mps_writer import as_text
from .random_models import covering, depots, portfolio, roster, staffing, transport

# Each kind with its default size: too large to enumerate, and small enough to search in seconds.
_SIZES = {staffing: 1800, roster: 840, portfolio: 300, depots: 1200, transport: 288, covering: 1000}
_KINDS = {make.__name__: make for make in _SIZES}
_LARGEST = 400_000  # the file of a larger roster would pass the limit on a file's size


@dataclass(frozen=True, kw_only=True)
class Generator(InstanceGenerator):
    kind: str = setting("roster", "the planning problem", choices=tuple(_KINDS))
    size: int | None = setting(None, "about how many variables", kind=int, low=4, high=_LARGEST)

    def text(self, random: np.random.Generator) -> str:
        make = _KINDS[self.kind]
        return as_text(make(random, self.size or _SIZES[make]).statement(), self.kind, inspect.getdoc(make) or "")
