"""The multi-objective permutation flow shop."""

from eojax.files.family import Family

from .generator import Generator
from .sheets import SHEETS
from .taillard import Options, read, recognises

FAMILY = Family(
    name="flowshop",
    summary="order jobs that pass through the same machines: makespan, flow time and tardiness",
    formats="Taillard",
    recognises=recognises,
    read=read,
    options=Options(),
    generator=Generator(),
    sheets=SHEETS,
)
