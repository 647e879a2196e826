"""Random planning models, as free MPS."""

import inspect
from dataclasses import dataclass

import numpy as np

from eojax.files.family import InstanceGenerator
from eojax.settings import setting

# Each kind with its default size: too large to enumerate, and small enough to search in seconds.
_SIZES = {"staffing": 1800, "roster": 840, "portfolio": 300, "depots": 1200, "transport": 288, "covering": 1000}
_LARGEST = 100_000  # a model of any kind is then within the limit on coefficients


@dataclass(frozen=True, kw_only=True)
class Generator(InstanceGenerator):
    kind: str = setting("roster", "the planning problem", choices=tuple(_SIZES))
    size: int | None = setting(None, "about how many variables", kind=int, low=4, high=_LARGEST)

    def text(self, random: np.random.Generator) -> str:
        from . import mps_writer, random_models  # only now, as they need SciPy

        make = getattr(random_models, self.kind)
        statement = make(random, self.size or _SIZES[self.kind]).statement()
        return mps_writer.as_text(statement, self.kind, inspect.getdoc(make) or "")
