"""The name and settings that both forms of the default algorithm share."""

import dataclasses
from typing import ClassVar

from ...settings import setting
from ..base import Algorithm, prove_setting


@dataclasses.dataclass(frozen=True, kw_only=True)
class GuidedSettings(Algorithm):
    name: ClassVar[str] = "guided-eo"
    starts_lightly: ClassVar[bool] = True

    tau: float = setting(1.4, "the component of rank r is chosen with probability ~ r^-tau", low=0, high=100)
    temperature: float = setting(3.0, "at an episode's start, in typical small losses", low=0, high=10**6)
    cooling: float = setting(0.2, "share of the temperature left at an episode's end", low=0, high=1)
    episode: float = setting(16.0, "mean steps per component before a member restarts", low=0, high=10**6)
    penalty_rise: float = setting(0.005, "growth per step of a broken constraint's penalty", low=0, high=1)
    penalty_fall: float = setting(0.03, "decay per step of all penalties while none is broken", low=0, high=1)
    prove: bool = prove_setting()
