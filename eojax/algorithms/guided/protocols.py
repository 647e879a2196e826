"""What `guided-eo` asks of a problem that steers it: a guide, or a neighbourhood to build one from."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, runtime_checkable

from jax import Array

from ...kernels.loops import Loops
from ...problem import Front, Points
from .pace import Pace


class Guide(Protocol):
    """A problem's own part of `guided-eo`: a pytree whose methods work on P members at once.

    Its `members` hold each member's solution, the part of the front that it aims at, and whatever makes deltas cheap.
    Every array in `members` leads with P, and no member may depend on another.
    That of a padded problem may have `live`: the () int32 count of its first components, which alone are real.
    """

    @property
    def components(self) -> int:
        """How many components a member works on, c: all n, or some that it picks at its launch."""

    @property
    def neighbours(self) -> int:
        """How many neighbours `propose` examines for one member."""

    @property
    def explored(self) -> int:
        """How many times as many `explore` examines."""

    def launch(self, front: Front, bits: Array) -> Any:
        """New members, one per random word, started from `front` where it has something near their aim."""

    def explore(self, members: Any, front: Front, bits: Array) -> tuple[Any, Points]:
        """At each exchange: the members, told of the new front, and for each the best point at or beside it."""

    def regret(self, members: Any, bits: Array) -> Array:
        """(P, c) non-negative float32: how badly each component is set."""

    def propose(self, members: Any, component: Array, bits: Array) -> tuple[Any, Array]:
        """The best change to each (P,) component, and its (P,) loss in units of a typical small one."""

    def non_finite(self, change: Any) -> Array:
        """(P,) uint32: how many of the neighbours examined for `change` had a NaN or infinite score."""

    def apply(self, members: Any, change: Any, accept: Array) -> Any:
        """The members with `change` made wherever the (P,) `accept` holds."""

    def adapt(self, members: Any, rise: Array | float, fall: Array | float) -> Any:
        """Raise the penalties of broken constraints by the share `rise`; if none is, lower all by `fall`."""

    def points(self, members: Any) -> Points:
        """The members' solutions, evaluated. They may be brief, and hold only the member's own c components."""

    def solutions(self, members: Any, brief: Array) -> Array:
        """(P, c) solutions that these members have held since their launch -> the (P, n) whole ones."""

    def novelty(self, members: Any, front: Front, scores: Array) -> Array:
        """(P, k) scores -> (P,) float32: how much each would add to `front`; zero or less for nothing."""


class Scan(NamedTuple):
    """The neighbours that changing one component of each of P members leads to."""

    scores: Any  # (P, k, width)
    violation: Any  # (P, width) float32; infinite for an option that is not on offer
    options: Any = None  # a pytree of (P, width) arrays that name them for `apply`; by default, their positions


class Neighbourhood(Protocol):
    """What `WeightedGuide` needs to be a problem's guide: a pytree whose methods work on P members at once.

    `weights` is (P, k), the energy per unit of each score. Violations here are scaled to match that energy.
    `current` holds each member's solution, with whatever makes a scan cheap.
    That of a padded problem may have `live`, as in `Guide`, and `live_width`: how many of a scan's options are real.
    One whose scans can be slow may have `scan_work`: about how many look-ups each takes.
    """

    @property
    def units(self) -> Array:
        """(k,) float32 amounts of the scores that count about the same."""

    @property
    def components(self) -> int:
        """As in `Guide`."""

    @property
    def width(self) -> int:
        """The options in a scan."""

    def start(self, weights: Array, bits: Array) -> Array:
        """(P, n) solutions, for members that do not start from the archive."""

    def begin(self, solutions: Array, weights: Array, bits: Array) -> Any:
        """`current` for (P, n) solutions. Every array in it leads with P."""

    def regret(self, current: Any, weights: Array) -> Array:
        """As in `Guide`."""

    def scan(self, current: Any, component: Array, bits: Array) -> Scan:
        """The options for each (P,) component."""

    def apply(self, current: Any, component: Array, option: Any, accept: Array) -> Any:
        """`current` with each (P,) option taken wherever `accept` holds."""

    def points(self, current: Any) -> Points:
        """As in `Guide`."""

    def violation(self, current: Any) -> Array:
        """(P,) float32, zero for just the feasible members."""

    def solutions(self, current: Any, brief: Array) -> Array:
        """As in `Guide`."""


class Tuning(NamedTuple):
    """The settings of `guided-eo` that a `LoopGuide` draws an episode's own from."""

    temperature: Any
    cooling: Any
    penalty_rise: Any
    penalty_fall: Any
    lifetime: Any  # steps in the episode
    exchanges: Any  # in the run so far


class LoopGuide(Protocol):
    """A problem's own part of `guided-eo`, written for one member over `Loops`, so that a step touches little.

    A member is a named tuple of an `episode`, which steps only read, and a `walk`, which has a field `finds`.
    """

    def launch(self, loops: Loops, front: Front, tuning: Tuning, bits: Array) -> Any:
        """A new member, started from `front` where that has something near its aim."""

    def stepper(self, loops: Loops, episode: Any, front: Front, widths: Array) -> Callable[[Any, Array], Any]:
        """A function from a walk and a random word to the walk after one step.

        To select as tau-EO does, it takes the best of as many random changes as a random one of `widths` says.
        """

    def present(self, walk: Any) -> Array:
        """Its solution, in the form that its finds hold."""

    def solution(self, values: Array) -> Array:
        """That form -> the (n,) solution."""


@runtime_checkable
class LoopProblem(Protocol):
    """A problem whose `guide` gives only the shapes of its prices, which the host then finds."""

    @property
    def pace(self) -> Pace:
        """It may depend on the shapes of the problem's arrays, but not on their values."""

    def prices(self) -> Any:
        """Host, once per run. A pytree like that from `guide`, which `bound` is later given."""

    def loop_guide(self, prices: Any) -> LoopGuide:
        """Traced."""
