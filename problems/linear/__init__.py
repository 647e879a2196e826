"""Any bounded integer model with linear rows and objectives."""

from eojax.files.family import Family

from .generator import Generator
from .model_files import Options, read, recognises

FAMILY = Family(
    name="linear",
    summary="any integer model with linear rows and objectives",
    formats="MPS and LP",
    recognises=recognises,
    read=read,
    options=Options(),
    generator=Generator(),
)
