"""The names that planners give to the parts of an assignment, each as for `Table.find`."""

import re

from eojax.files.sheets.headers import is_spelt
from eojax.files.sheets.vocabulary import may_be_limit, split_limit

SIDE_COLUMNS = 3  # searched for the names down a grid's side, which may follow a number or a group


def _naming(nouns: str) -> str:
    return "|".join(noun + ending for ending in ("", " name", " id", " no") for noun in nouns.split("|"))


JOB_NOUNS = "job|task|project|order|activity|assignment|work item|ticket|case|shift|client|customer|student|applicant"
AGENT_NOUNS = (
    "agent|employee|staff|staff member|person|people|worker|team|team member|machine|consultant|assignee|engineer"
    "|technician|operator|crew|contractor|supplier|teacher|volunteer|personnel"
)
JOB, AGENT = _naming(JOB_NOUNS), _naming(AGENT_NOUNS)
SEATS = "seats|places|slots|spaces"  # as a column of the agents, each is the most jobs

OWN_NAMES = ("cost", "profit", "resource")  # a sheet or a column that is called so has that part
COST = "cost|profit|~cost|~profit|price|revenue|value|benefit|score|pay|fee|expense|wage"
RESOURCE = "resource|hours|time|effort|workload|load|duration|days|minutes|work|size|usage|~hours|~effort|~days|~time"
RANK = "rank|ranking|preference rank|choice|choices|~rank"
RATE = "rate|~rate|cost per hour|cost per day|hourly cost|hourly pay|hourly wage|wage|pay per hour|cost/h|cost/day"
ALLOWED = "allowed|eligible|eligibility|qualified|can do|available|availability|skills|possible|permitted"

PEOPLE = (
    "people|people needed|people required|staff needed|staff required|persons|headcount|crew size|team size"
    "|agents needed|workers needed|workers required|number of people|number of staff|no of people|no of staff"
)
OPTIONAL, MANDATORY = "optional|can skip|can be skipped|~optional", "mandatory|required|must|must do|compulsory"
FIXED = "fixed|fixed to|fixed agent|assigned to|preassigned|pre-assigned to|must be done by|pinned|locked|~fixed"
FORBIDDEN = "forbidden|not allowed|never|not by|excluded|exclusions|cannot be done by|cannot do|unavailable|conflicts"
TOGETHER, APART = "together|together with|with|same agent as|same person as", "apart|apart from|not with|separate from"
MARKS = f"{ALLOWED}|{FORBIDDEN}|{FIXED}"  # sheets that mark pairs, and have no amounts
JOB_FACTS = "|".join((RESOURCE, PEOPLE, OPTIONAL, MANDATORY, FIXED, FORBIDDEN, TOGETHER, APART))

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")
_CHOICE = re.compile(r"(?:(\d+)(?:st|nd|rd|th|\.)?|([a-z]+))?[ _]*(?:choice|preference|pref|wish)[ _#]*(\d+)?", re.I)


def is_agent_fact(title: str) -> bool:
    """Whether a line of a grid with that name tells of the agents, and is no job."""
    side, rest = split_limit(title) if may_be_limit(title) else (None, "")
    if side is None:
        return is_spelt(title, RATE.replace("~rate", f"hourly rate|day rate|daily rate|{SEATS}"))
    return bool(rest and is_spelt(rest, f"{RESOURCE}|{JOB_NOUNS}".replace("~", ""))) or not (rest or len(title) < 4)


def choice_number(title: str) -> int | None:
    """2 for "2nd choice", "Second choice" and "Choice 2"."""
    found = _CHOICE.fullmatch(title)
    if found and (found[2] or "").lower() in _ORDINALS:
        return _ORDINALS.index(found[2].lower()) + 1
    return int(found[1] or found[3]) if found and (found[1] or found[3]) else None
