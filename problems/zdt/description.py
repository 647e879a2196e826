"""A file that names a function, and perhaps its number of variables: `ZDT1 30`."""

import re
from dataclasses import dataclass

import numpy as np

from eojax.errors import InputError
from eojax.files.family import InstanceGenerator
from eojax.files.numbers import plain_text
from eojax.files.text import Source
from eojax.settings import Settings, setting

from .model import FUNCTION, VARIABLES, ZDT


def recognises(source: Source) -> bool:
    return re.match(r"(?:\s|#[^\n]*+)*+zdt", source.text, re.IGNORECASE) is not None


def read(source: Source, options: Settings) -> ZDT:
    text = plain_text(source.text)
    start = len(text) - len(text.lstrip())
    words = text[start + len("zdt") :].split()
    try:
        if not recognises(source) or not 1 <= len(words) <= 2:
            raise InputError("the file must hold a function and at most a number of variables, as in 'ZDT1 30'")
        return ZDT(*words)  # type: ignore[arg-type]  # text is read as on the command line
    except InputError as error:
        raise source.error(str(error), start) from None


@dataclass(frozen=True, kw_only=True)
class Generator(InstanceGenerator):
    function: str = setting("1", FUNCTION.meaning, choices=FUNCTION.choices)
    variables: int | None = setting(None, VARIABLES.meaning, kind=int, low=VARIABLES.low, high=VARIABLES.high)

    def text(self, random: np.random.Generator) -> str:
        return f"ZDT{self.function} {ZDT(int(self.function), self.variables).encoding.size}\n"
