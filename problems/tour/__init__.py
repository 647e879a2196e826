"""The multi-objective travelling salesperson problem."""

from eojax.files.family import Format, Several, family_of_formats

from . import tsplib
from .generator import Generator
from .sheets import SHEETS

FAMILY = family_of_formats(
    Format("tsplib", "TSPLIB", lambda source, options: tsplib.read([source]), tsplib.recognises),
    name="tour",
    summary="visit every place once and return: each kind of cost along the way",
    generator=Generator(),
    sheets=SHEETS,
    several=Several(tsplib.SUFFIXES, tsplib.read),
)
