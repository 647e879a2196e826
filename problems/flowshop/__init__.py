"""The multi-objective permutation flow shop."""

from eojax.files.family import Format, family_of_formats

from . import taillard
from .generator import Generator
from .sheets import SHEETS

FAMILY = family_of_formats(
    Format(
        "taillard", "Taillard flow shop", taillard.read, taillard.recognises, taillard.trace, options=taillard.Options()
    ),
    name="flowshop",
    summary="order jobs that pass through the same machines: makespan, flow time and tardiness",
    generator=Generator(),
    sheets=SHEETS,
)
