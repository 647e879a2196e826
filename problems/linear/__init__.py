"""Any bounded integer model with linear rows and objectives."""

from functools import partial

from eojax.files.family import Format, family_of_formats

from .generator import Generator
from .model_files import Options, is_lp, is_mps, read

FAMILY = family_of_formats(
    Format("mps", "MPS model", partial(read, as_lp=False), is_mps, options=Options()),
    Format("lp", "LP model", partial(read, as_lp=True), is_lp, options=Options()),
    name="linear",
    summary="any integer model with linear rows and objectives",
    generator=Generator(),
)
