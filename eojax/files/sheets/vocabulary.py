"""What planners' words suggest: a direction, a limit, a yes or a no, a mere label."""

import re
from functools import lru_cache
from typing import Literal

from .book import singular, word
from .unit_words import split_unit

Side = Literal["most", "least", "exactly"]


def _words(text: str) -> frozenset[str]:
    return frozenset(map(singular, text.split()))


YES = frozenset(("yes", "y", "true", "1", "x", "✓", "✔", "ja", "wahr", "oui", "vrai", "si", "sí"))
NO = frozenset(("no", "n", "false", "0", "-", "\u2013", "nein", "nej", "nee", "falsch", "non", "faux"))
RULED_OUT = frozenset(("x", "-", "--", "\u2013", "\u2014", "\xd7", "✗", "n/a", "na", "n.a.", "no", "none", "forbidden"))
UNKNOWN = frozenset(("tbc", "tbd", "tba", "?", "??", "???", "unknown", "pending", "free", "nil", "nan")) | RULED_OUT

_SAVINGS = _words("saving saved reduction reduced avoided cut offset mitigation prevented")
_GAINS = _words(
    "value benefit profit revenue income return npv roi irr gain utility quality satisfaction margin sale worth yield"
)
_SCORES = _words("score point impact rating created fit skill suitability")  # of whatever else is named
COSTS = _words(
    "cost expense expenditure spend spending capex opex pay wage salary fee outlay kosten coût cout coste costo kostnad"
)
_HARMS = _words(
    "risk emission co2 co2e carbon loss waste delay penalty harm damage regret dislike distance travel downtime"
    " lost maintenance disruption noise pollution complaint payback risiko riesgo risque"
)
USES = _words(
    "hour hr day week month minute time duration effort work workload load weight kg mass volume size area space"
    " staff fte headcount labour labor budget investment capital resource usage demand price requested funding"
    " aufwand dauer stunden gewicht poids peso"
)
_EITHER_WAY = _words("priority rank ranking order tier preference quantity qty difficulty complexity age rate")
_LABELS = _words("id no nr num number code index ref reference key sku row line")
_LABELLED = _words(
    "staff employee personnel payroll badge agent person worker team job task item project product part room serial"
    " order phone account leg case ticket centre center cost zip postal post"
)
_REMARKS = _words("note comment remark description reason why detail explanation owner source status")
_RULE_WORDS = _words("must mandatory compulsory required requires forbidden fixed excluded depends prerequisite cannot")
_SWITCHES = _words("available eligible active include optional own private leave absent exclusive negotiable")

_SIDES: dict[Side, str] = {
    "least": r">=|=>|≥|(?:or more|at least|not? (?:less|fewer) than|min(?:imum)?|least|lower(?: bound| limit)?)\b\.?",
    "most": r"<=|=<|≤|(?:or less|or fewer|at most|not? more than|up to|max(?:imum)?|most|upper(?: bound| limit)?)\b\.?",
    "exactly": r"==?|(?:exact(?:ly)?|equal(?:s| to)?)\b",
}
_CAPS = re.compile(r"\b(capacit(y|ies)|limits?|cap|available|availability|avail|contract(ed)?|ceiling|allowed)\b", re.I)
_LIMIT_STEMS = re.compile(
    r"[<>=≤≥]|max|min|most|least|than|up to|upper|"
    r"lower|exact|equal|cap|limit|avail|contract|ceil|allow|budget",
    re.I,
)
_FILLERS = re.compile(
    r"\b(total|overall|of|the|number|no|(per|a) (week|month|person)|weekly|monthly|selected)\b\.?", re.I
)


@lru_cache(maxsize=2**14)
def tokens(title: str) -> tuple[str, ...]:
    """A header's words in the singular, however they are joined."""
    return tuple(singular(each) or each for each in re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)))


def leaning(title: str) -> Literal["min", "max", "either"] | None:
    """Which way a column of that name is better. "either" is a name that could well mean both."""
    words = {*tokens(title)}
    for sense in ("min", "max"):
        if words & {f"{sense}imise", f"{sense}imize"}:
            return "min" if sense == "min" else "max"
    if words & _SAVINGS:
        return "max"
    if words & (COSTS | _HARMS):
        return "either" if words & _GAINS or "per" in words else "min"
    if words & _GAINS or (words & _SCORES and not words & _EITHER_WAY):
        return "max"
    return "either" if words & (USES | _EITHER_WAY) else None


def is_label(title: str) -> bool:
    """Whether a header says that its numbers only tell the rows apart."""
    words = tokens(title.replace("#", " no"))
    if not words or words[0] == "unnamed" or words == ("leg",):
        return True
    return words[-1] == "id" or (
        words[-1] in _LABELS and _LABELLED.issuperset(words[:-1]) and words != ("cost", "index")
    )


def is_remark(title: str) -> bool:
    return bool(words := tokens(title)) and (words[-1] in _REMARKS or words[0] in _REMARKS - {"source", "owner"})


def suggests_rule(title: str, texts: set[str]) -> bool:
    """Whether a column with that header and these texts, in lower case, may state a rule."""
    words = {*tokens(title)}
    switches = texts <= YES | NO and bool(words & _SWITCHES)
    return not is_remark(title) and bool(words & _RULE_WORDS or switches or texts & {"must", "must have", "mandatory"})


def names_rules(title: str) -> bool:
    """Whether a sheet of that name may hold some."""
    return bool({*tokens(title)} & (_RULE_WORDS | _words("rule constraint conflict exclusion dependency unavailable")))


def split_side(text: str) -> tuple[Side | None, str]:
    """Which limit a text speaks of, and the rest of it: "least" and "hours" for "Min. hours"."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text)
    for side, spellings in _SIDES.items():
        if found := re.search(rf"(?<![^\W_])(?:{spellings})|(?=[<>=≤≥])(?:{spellings})", text, re.I):
            return side, f"{text[: found.start()]} {text[found.end() :]}".strip()
    return None, text


def may_be_limit(text: str) -> bool:
    """A quick test that spares most names the slower ones."""
    return bool(_LIMIT_STEMS.search(text))


def split_limit(title: str) -> tuple[Side | None, str]:
    """Likewise for the name of a limit, where a capacity is a most. Units and filler words are left out."""
    sides = "max|at |exact|" + ("minimum" if split_unit(title)[1] else "min")  # brackets may hold these too
    side, rest = split_side(re.sub(rf"\s*[(\[](?!(?i:{sides}))[^()\[\]]*[)\]]", "", title))
    side = side or ("most" if _CAPS.search(rest) else None)
    return side, " ".join(re.sub(r"[():]", " ", _FILLERS.sub(" ", _CAPS.sub(" ", rest))).split())


def is_called(title: str, name: str) -> bool:
    """Whether two headers are the same, apart from units, plurals and the word "total"."""
    one, other = ({word(text), singular(split_unit(text)[0]), singular(split_limit(text)[1])} for text in (title, name))
    return bool(one & other - {""})
