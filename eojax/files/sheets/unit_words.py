"""Units as people write them in headers and cells, and the factors between them."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

from ...errors import InputError

SHARE = "share"  # of cells such as 40%, which are read as 0.4
_CODES = "EUR|USD|GBP|CHF|JPY|AUD|CAD|NZD|SEK|NOK|DKK|ISK|PLN|CZK|HUF|RON|CNY|RMB|INR|BRL|MXN|ZAR|SGD|HKD|KRW|AED|RUB"
CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[€£¥₹₩₽₺₪]|{_CODES}|kr\.?|zł|Kč)"
_SIGNS = {"EUR": "€", "EURO": "€", "EUROS": "€", "GBP": "£", "USD": "$", "US$": "$", "DOLLARS": "$", "JPY": "¥"}
_SIGNS |= {"INR": "₹", "KRW": "₩", "RUB": "₽", "ZŁ": "PLN", "KČ": "CZK", "KR": "kr", "KR.": "kr", "RMB": "CNY"}
# Signs that several currencies share.
_LOOSE = {"kr": {"SEK", "NOK", "DKK", "ISK"}, "¥": {"CNY"}, "$": {"AUD", "CAD", "NZD", "SGD", "HKD", "MXN"}}
_MULTIPLES = {"k": "k|t|thousands?|'?000'?s?|1[,.]?000s?", "M": r"m|mn|mio\.?|millions?", "bn": "bn?|billions?"}
_POWERS = {"": 1, "k": 10**3, "M": 10**6, "bn": 10**9}
# Each unit's spellings, the unit that it is a fixed multiple of, and that multiple. A working day has no fixed length.
_UNITS = {
    "h": ("h|hrs?|hours?|std|(?:person|man|staff)[ -]?hours?|hourly", "h", "1"),
    "min": ("mins?|minutes?", "h", "1/60"),
    "s": ("secs?|seconds", "h", "1/3600"),
    "days": ("days?|(?:person|man|work(?:ing)?)[ -]?days?|daily", "days", "1"),
    "weeks": ("weeks?|wks?", "weeks", "1"),
    "months": ("months?", "months", "1"),
    "kg": ("kgs?|kilo(?:gram)?s?", "kg", "1"),
    "g": ("g|grams?", "kg", "1/1000"),
    "t": ("t|tonnes?", "kg", "1000"),
    "lb": ("lbs?", "kg", "0.45359237"),
    "m": ("m|met(?:re|er)s?", "m", "1"),
    "km": ("km|kilomet(?:re|er)s?", "m", "1000"),
    "miles": ("mi|miles?", "m", "1609.344"),
    "ft": ("ft|feet", "m", "0.3048"),
    "m²": (r"m\^?[²2]|sq\.? ?m|qm|square met(?:re|er)s", "m²", "1"),
    "ft²": (r"ft\^?[²2]|sq\.? ?ft|square feet", "m²", "0.09290304"),
    "l": ("l|lit(?:re|er)s?", "l", "1"),
    "m³": (r"m\^?[³3]", "l", "1000"),
    "kWh": ("kwh", "kWh", "1"),
    "MWh": ("mwh", "kWh", "1000"),
    "%": ("%|percent|pct", SHARE, "1/100"),
    "FTE": ("ftes?", SHARE, "1"),
    "people": ("people|persons?|seats?|desks?", "people", "1"),
}
# Not m, t or the like: after a number, they may be millions and thousands.
UNIT_AFTER_NUMBER = r"(?i:h|hrs?|hours?|mins?|minutes?|days?|weeks?|kg|km|m[²³]|sqm|kWh|FTE)"
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]")
# After these words, (min) is a minimum.
_UNTIMED = re.compile(r"(?i)hour|day|job|task|count|cost|value|item|project|number|budget")
_PER = re.compile(r"\s*(?:/|\bper\b|\ban?\b(?= ))\s*", re.I)
_LAST_WORD = re.compile(r"(.*?[^\W_])(?:[ _]in[ _]|[ ,_]+|(?=[€£$¥%]))([^ ,_]+)")


@lru_cache(maxsize=2**12)
def unit_named(text: str) -> str:
    """One spelling for each unit, such as "k €" for EUR '000. It is empty if the text is no known unit."""
    text = _PER.split(re.sub(r"^in ", "", text.strip()))[0]
    for name, (spellings, *_) in _UNITS.items():
        if re.fullmatch(spellings, text, re.I):
            return name
    signs = rf"euros?|dollars|(?-i:[A-Z]{{1,2}}\$)|[$€£¥₹₩₽₺₪]|{_CODES}|kr\.?|zł|Kč"
    sign = re.search(signs, text, re.I)
    rest = (text[: sign.start()] + text[sign.end() :] if sign else text).strip()
    if sign and sign[0][0] in "KM" and sign[0][1:] == "$":  # K$ is thousands, where A$ is a dollar of its own
        return f"{'k' if sign[0][0] == 'K' else 'M'} $"
    multiple = next((name for name, spellings in _MULTIPLES.items() if re.fullmatch(spellings, rest, re.I)), None)
    currency = _SIGNS.get(sign[0].upper(), sign[0].upper()) if sign else ""
    return currency if not rest else f"{multiple} {currency}" if multiple else ""


@lru_cache(maxsize=2**12)
def split_unit(title: str) -> tuple[str, str]:
    """A header without its brackets or its last word of a unit, and that unit."""
    if inside := _BRACKETS.findall(title):
        bare, unit = _BRACKETS.sub("", title).strip(), next(filter(None, map(unit_named, inside)), "")
        return bare, "" if unit == "min" and "min" in inside and _UNTIMED.search(bare) else unit
    last = None if _PER.search(title.replace("/", "")) else _LAST_WORD.fullmatch(title)
    if last and last[2] != "min" and (len(last[2]) > 1 or not last[2].isalpha()) and (unit := unit_named(last[2])):
        return (title, "") if unit.endswith(" ") else (last[1], unit)
    return title, ""


def unit_in(title: str) -> str:
    """A header's unit, which may be its whole point, as in "Hours available"."""
    words = [each for each in re.findall(r"[^\W_]+", _PER.split(title)[0]) if len(each) > 3]
    timed = (unit for unit in map(unit_named, words) if unit in ("h", "min", "days", "weeks"))
    whole = unit_named(title) if len(title) > 1 and title.lower() not in ("min", "people") else ""
    return (
        split_unit(title)[1] or whole or next((unit for unit in timed if not re.search("(?i)daily|hourly", title)), "")
    )


def multiple_in(caption: str) -> str:
    """The unit of a sentence such as "All costs in £000"."""
    found = re.search(r"\bin (\S+(?: \S+)?)", caption)
    units = [unit_named(each.strip(".,;()")) for each in (found[1], found[1].split()[0])] if found else []
    return next((unit for unit in units if " " in unit), "")


def unit_per(title: str) -> str:
    """What a rate is for: h in "€/h" and in "Hourly rate"."""
    after = _PER.split(title)[1:]
    words = re.findall(r"[^\W_]+", after[0] if after else title)
    return next((unit for unit in map(unit_named, words) if unit in ("h", "min", "days", "weeks", "months")), "")


def shown(unit: str) -> str:
    return "" if unit == SHARE else re.sub(r" (?=\W|$)", "", unit)


def _size(unit: str) -> tuple[str, Fraction]:
    """A base unit and a multiple of it."""
    if unit in _UNITS:
        return _UNITS[unit][1], Fraction(_UNITS[unit][2])
    multiple, _, base = unit.rpartition(" ")
    return base, Fraction(_POWERS.get(multiple, 1))


def same_kind(one: str, other: str) -> bool:
    bases = _size(one)[0], _size(other)[0]
    alike = any(base in _LOOSE.get(loose, ()) for loose, base in (bases, bases[::-1]))
    return alike or bases[0] == bases[1] or "" in bases


def factor(unit: str, wanted: str, worths: Mapping[str, str]) -> tuple[Fraction, str | None] | None:
    """How many of `wanted` one `unit` is, and which of the user's `worths` says so. None if that is not known."""
    if same_kind(unit, wanted):
        return _size(unit)[1] / _size(wanted)[1], None
    for key, worth in worths.items():
        one, amount, other = _equation(key, worth)
        for source, target, rate in ((one, other, amount), (other, one, 1 / amount)):
            if same_kind(unit, source) and same_kind(target, wanted):
                return _size(unit)[1] / _size(source)[1] * rate * _size(target)[1] / _size(wanted)[1], key
    return None


def _equation(key: str, worth: str) -> tuple[str, Fraction, str]:
    parts = re.fullmatch(r"(\d+\.?\d*|\.\d+)? ?(.*)", worth, re.A | re.S)
    amount = Fraction(parts[1] or 1) if parts else Fraction(0)
    one, other = unit_named(key), unit_named(parts[2] if parts else "")
    if not (one and other and amount):
        raise InputError(f"--convert needs two units that eojax knows, as in 'day=7.5 h', not '{key}={worth}'")
    return one, amount, other
