"""The generalised assignment problem."""

from eojax.files.family import Format, family_of_formats
from eojax.files.outlines import Agreement

from . import orlib
from .generator import Generator
from .sheets import SHEETS

FAMILY = family_of_formats(
    Format(
        "orlib-gap",
        "OR-Library assignment",
        orlib.read,
        outline=orlib.trace,
        needs=Agreement.NONE,
        options=orlib.Options(),
    ),
    name="gap",
    summary="assign jobs to agents: total cost against the largest load",
    generator=Generator(),
    sheets=SHEETS,
)
