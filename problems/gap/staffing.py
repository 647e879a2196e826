"""An assignment with a planner's own rules, as plain data. There are m agents and n jobs."""

from typing import NamedTuple

import numpy as np

from eojax.validation import Sense


class Resource(NamedTuple):
    """Something that jobs use, and that each agent's load of must lie in a range."""

    name: str
    use: np.ndarray  # (m, n), by each agent who works on the job
    least: np.ndarray  # (m,)
    most: np.ndarray  # (m,); inf for no limit


class Total(NamedTuple):
    """An objective that is a sum."""

    name: str
    sense: Sense
    per_pair: np.ndarray  # (m, n), counted for each agent who works on the job
    per_job: np.ndarray  # (n,), counted once if the job is done


class Peak(NamedTuple):
    """An objective to minimise: the largest load of any agent."""

    name: str
    resource: int
    share: bool = False  # in percent of the agent's `most`, leaving out agents whose `most` is 0 or inf


class Staffing(NamedTuple):
    """Jobs and agents are numbered from 0. Every amount is finite, and is 0 for a pair that is not allowed."""

    jobs: tuple[str, ...]
    agents: tuple[str, ...]
    allowed: np.ndarray  # (m, n) bool
    resources: tuple[Resource, ...]  # perhaps none
    objectives: tuple[Total | Peak, ...]
    people: np.ndarray  # (n,) how many different agents the job takes
    optional: np.ndarray  # (n,) bool: it gets all its people, or none
    fixed: tuple[tuple[int, int], ...] = ()  # (job, agent): the job is done, and the agent is among its people
    together: tuple[tuple[int, int], ...] = ()  # two jobs: if both are done, one's people include all the other's
    apart: tuple[tuple[int, int], ...] = ()  # two jobs that share no agent
