"""What one member of the search holds. Its arrays follow `Tables`, with the blank column, row and choice."""

from typing import Any, NamedTuple

from ..finds import Finds

LONGEST_LEASH = 128  # steps; longer excursions seldom came back with anything better
WIDEST = 127  # columns that a step examines; more found nothing better for their time
ROWS_PER_WORD = 64


class Temperament(NamedTuple):
    """How a member searches. No one setting suits every model, so each episode draws its own."""

    temperature: Any  # in energy, at the episode's start
    cooling: Any  # the change in its logarithm at each step
    noise: Any  # the most energy that is added to a change's loss, to break ties
    rise: Any  # the share by which a broken row's penalty grows when it is chosen
    fall: Any  # the share of all such growth that is lost at each feasible step
    leash: Any  # steps away from the anchor before it goes back
    repair_width: Any  # entries of a broken row that a step examines
    search_width: Any  # columns that it examines when no row is broken
    tenure: Any  # the most steps for which a change cannot be taken back


class Episode(NamedTuple):
    """What stays the same from one launch to the next. The *core* is the columns that may change."""

    temperament: Temperament
    weights: Any  # (k,) energy per count of each score
    corner: Any  # (k,) scores past which the energy is steeper, when an anchor is chosen
    steepness: Any  # () the extra slope there, as a share of the weight
    costs: Any  # (N + 1,) the energy of one count of each column
    prices: Any  # (M + 1,)
    penalties: Any  # (M + 1,) the least energy of one count outside each row's limits, beyond its price
    core: Any  # (N + 2,) its columns in order, then padding
    core_before: Any  # (N + 2,) how many of them come before each column
    entries: Any  # (E + 2,) its places among the entries by row, then padding
    entry_starts: Any  # (M + 2,) where each row's begin in `entries`


class Position(NamedTuple):
    """A solution, and the sums that make its neighbours cheap."""

    values: Any  # (N + 1,); the blank column's means nothing
    held: Any  # (choices + 1,) the option that each choice has taken
    sums: Any  # (M + 1,) int64
    broken: Any  # (words,) uint64, with a bit for each row
    scores: Any  # (k,) int64


class Walk(NamedTuple):
    """What a step changes. The *anchor* is the last feasible solution that the member accepted."""

    position: Position
    growth: Any  # (M + 1,) what each row's penalty has grown by, over `ease`
    ease: Any  # () what is left of the growth
    barred_until: Any  # (N + 1,) the step until which each column may not change
    anchor: Any  # () its energy; infinite before there is one
    trail_columns: Any  # (LONGEST_LEASH + 1,) the changes that lead back to it, last first
    trail_amounts: Any  # (LONGEST_LEASH + 1,) int64
    depth: Any  # () how many there are
    returning: Any  # () whether it is on its way back
    age: Any  # () steps into the episode
    finds: Finds


class Member(NamedTuple):
    episode: Episode
    walk: Walk
