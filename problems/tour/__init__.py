"""The multi-objective travelling salesperson problem."""

from eojax.files.family import Family, Several

from . import tsplib
from .generator import Generator
from .sheets import SHEETS

FAMILY = Family(
    name="tour",
    summary="visit every place once and return: each kind of cost along the way",
    formats="TSPLIB",
    recognises=tsplib.recognises,
    read=lambda source, options: tsplib.read([source]),
    generator=Generator(),
    sheets=SHEETS,
    several=Several(tsplib.SUFFIXES, tsplib.read),
)
