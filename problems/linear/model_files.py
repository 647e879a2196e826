"""From a model's file, MPS or LP, to its problem."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

from eojax.errors import InputError
from eojax.files.text import ReadingWarning, Source
from eojax.settings import Settings, setting
from eojax.validation import MAX_OBJECTIVES, BadValue

from . import lp_file, mps_file, mps_lines
from .draft import Reading

if TYPE_CHECKING:
    from .model import Linear

_MPS_SUFFIXES, _LP_SUFFIX = (".mps", ".mop"), ".lp"


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    last_rows: int | None = setting(
        None, "how many of an LP file's last rows are its objectives", kind=int, low=0, high=MAX_OBJECTIVES
    )


def is_mps(source: Source) -> bool:
    """By content; or by name, so that a file whose start is damaged gets its own format's error."""
    return not is_lp(source) and (mps_lines.recognises(source) or _is_named(source, *_MPS_SUFFIXES))


def is_lp(source: Source) -> bool:
    return lp_file.recognises(source) or (_is_named(source, _LP_SUFFIX) and not mps_lines.recognises(source))


def _is_named(source: Source, *suffixes: str) -> bool:
    return source.name.lower().removesuffix(".gz").endswith(suffixes)


def read_statement(source: Source, last_rows: int | None = None, as_lp: bool | None = None) -> Reading:
    if is_lp(source) if as_lp is None else as_lp:
        return lp_file.read(source, last_rows)
    if last_rows is not None:
        raise source.error("last_rows does not apply to an MPS file, whose objectives are its N rows")
    return mps_file.read(source)


def read(source: Source, options: Options, as_lp: bool | None = None) -> "Linear":
    from .model import Linear  # only now, as it needs SciPy

    reading = read_statement(source, options.last_rows, as_lp)
    for doubt in reading.doubts:
        warnings.warn(doubt, ReadingWarning, stacklevel=4)
    try:
        return Linear.of(reading.statement)
    except BadValue as error:
        places = reading.places.get(error.array)
        raise source.error(str(error), places[error.flat_index] if places else None) from None
    except InputError as error:
        raise source.error(str(error)) from None
