"""Office space allocation."""

from eojax.files.family import Format, family_of_formats

from .generator import Generator
from .office_file import Options, read, recognises
from .sheets import SHEETS

FAMILY = family_of_formats(
    Format("ulker", "Ulker and Landa-Silva office space", read, recognises, options=Options()),
    name="space",
    summary="allocate people to rooms: misused area against broken wishes",
    generator=Generator(),
    sheets=SHEETS,
)
