"""The multi-objective knapsack problem."""

from eojax.files.family import Format, family_of_formats
from eojax.files.instance_lists import Choice
from eojax.files.outlines import Agreement

from . import mknap2, mobkp, orlib, voptlib, zitzler_thiele
from .generator import Generator
from .sheets import SHEETS

FAMILY = family_of_formats(
    Format("voptlib", "vOptLib knapsack", voptlib.read, voptlib.recognises, voptlib.trace, needs=Agreement.NONE),
    Format("zitzler-thiele", "Zitzler-Thiele knapsack", zitzler_thiele.read, zitzler_thiele.recognises),
    Format("mobkp", "knapsack of mobkp-instances", mobkp.read, mobkp.recognises, mobkp.trace),
    Format(
        "orlib-mkp",
        "OR-Library knapsack, as in mknap1 and mknapcb",
        orlib.read,
        outline=orlib.trace,
        needs=Agreement.HEADER,
        options=Choice(),
    ),
    Format(
        "orlib-mknap2",
        "OR-Library knapsack, as in mknap2",
        mknap2.read,
        mknap2.recognises,
        mknap2.trace,
        options=Choice(),
    ),
    name="knapsack",
    summary="choose items within capacities: several kinds of profit",
    generator=Generator(),
    sheets=SHEETS,
)
