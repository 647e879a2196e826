"""The multi-objective quadratic assignment problem."""

from eojax.files.family import Format, family_of_formats
from eojax.files.outlines import Agreement

from . import knowles_corne, qaplib
from .generator import Generator
from .sheets import SHEETS

FAMILY = family_of_formats(
    Format("knowles-corne", "Knowles-Corne layout", knowles_corne.read, knowles_corne.recognises),
    Format(
        "qaplib",
        "QAPLIB layout",
        qaplib.read,
        qaplib.is_plainly_too_large,
        outline=qaplib.trace,
        needs=Agreement.HEADER,
    ),
    name="mqap",
    summary="place facilities at locations: distance travelled by each kind of flow",
    generator=Generator(),
    sheets=SHEETS,
)
