"""The words of an LP file: names, numbers, comparisons and sums."""

import re

from eojax.errors import InputError

from .draft import Draft, number

_DIGITS = r"(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
# Brackets within a name hold Gurobi's indices, as in x[1,-2]. One that stands alone opens quadratic terms.
NAME = r"(?![0-9.,/\[])(?:[^-+*^<>=:\s\[\]]++|\[[^\s\[\]]*+\])++"
NUMBER = rf"(?:[-+]\s*+)?(?:{_DIGITS}|(?i:inf(?:inity)?|nan)(?![^\s<>=]))"
COMPARISON = r"(?><=|=<|>=|=>|==|[<>=])"

_TERM = re.compile(rf"\s*+([-+][-+\s]*+)?(?:({_DIGITS})\s*+(?:\*\s*+(?={NAME}))?)?(?:({NAME})(?!\s*+:))?")
_LABEL = re.compile(r"([^\s:<>=]++)\s*+:")
_SPACE = re.compile(r"\s+")
_NO_NAMES = ("nan", "inf", "infinity")


def direction(comparison: str) -> str:
    """One of <, > and =. In an LP file, < means at most."""
    return comparison.strip("=") or "="


class Scanner:
    """Reads the `text`, whose comments are blanked, from `offset` up to `end`."""

    def __init__(self, draft: Draft, text: str) -> None:
        self.draft, self.text, self.offset, self.end = draft, text, 0, len(text)

    def more(self) -> bool:
        """Skip white space, and tell whether anything is left."""
        if space := _SPACE.match(self.text, self.offset, self.end):
            self.offset = space.end()
        return self.offset < self.end

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Move past the pattern, if it comes next."""
        self.more()
        if match := pattern.match(self.text, self.offset, self.end):
            self.offset = match.end()
        return match

    def label(self) -> str:
        """The name before a colon, if one comes next."""
        return match[1] if (match := self.take(_LABEL)) else ""

    def limit(self, match: re.Match[str], group: str) -> float:
        return number(self.draft.source, "".join(match[group].split()), match.start(group), limit=True)

    def terms(self, index: int) -> list[float]:
        """Enter the terms that come next in the sum `index`, and return its constants."""
        draft, text, end, offset = self.draft, self.text, self.end, self.offset
        known, numbers, match = draft.variables, draft.known_numbers, _TERM.match
        variables, values, constants = [], [], []
        while term := match(text, offset, end):
            signs, digits, name = term.groups()
            if signs and not (digits or name):
                self.offset = term.end()
                raise self.unexpected("a number or a variable after the sign")
            if not signs and (offset > self.offset or not (digits or name)):  # only the first term needs no sign
                break
            value = (numbers.get(digits) or draft.coefficient(digits, term.start(2))) if digits else 1.0
            if signs and "-" in signs and signs.count("-") % 2:
                value = -value
            if name:
                variables.append(known.get(name) or self._variable(name, term.start(3)))
                values.append(value)
            else:
                constants.append(value)
            offset = term.end()
        self.offset = offset
        draft.entry_sums.fromlist([index] * len(values))
        draft.entry_variables.fromlist(variables)
        draft.entry_values.fromlist(values)
        return constants

    def unexpected(self, expected: str) -> InputError:
        source = self.draft.source
        if not self.more():
            last = len(self.text[: self.end].rstrip()) - 1
            return source.error(f"expected {expected}, but the section ends here", last)
        rest = self.text[self.offset : self.offset + 40].partition("\n")[0].strip()
        if rest[0] in "[*^":
            return source.error("quadratic terms are not supported, only linear ones", self.offset)
        return source.error(f"expected {expected}, not {rest!r}", self.offset)

    def _variable(self, name: str, offset: int) -> int:
        if name.lower() in _NO_NAMES:
            raise self.draft.source.error(f"{name!r} is not a finite number", offset)
        if name.count("(") > name.count(")") and name.startswith("("):
            raise self.draft.source.error("an LP file cannot group terms in parentheses; multiply them out", offset)
        return self.draft.variable(name, offset)
