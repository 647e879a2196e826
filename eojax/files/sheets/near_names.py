"""Names that may be one name, mistyped."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

_LEAST_LETTERS = 5  # of a word with a slip in it: shorter ones, such as East and West, differ that little on purpose
_MOST_NAMES = 20_000  # a longer list was not typed


def _words(name: str) -> tuple[str, ...]:
    plain = "".join(each for each in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(each))
    return tuple(re.findall(r"\d+|[^\W\d_]+|[+#]", plain))


def _keys(name: str) -> Iterator[tuple[str, ...]]:
    """Two names share one of these if a letter was added, lost, changed or exchanged with its neighbour."""
    yield (words := _words(name)) or (name,)
    yield ("".join(word if word.isalpha() else f" {word} " for word in words) or name,)
    for at, word in enumerate(words):
        if len(word) >= _LEAST_LETTERS and word.isalpha():
            for lost in range(1, len(word)):  # the first letter is seldom the slip
                yield (*words[:at], word[:lost] + word[lost + 1 :], *words[at + 1 :])


def near_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """The places of an earlier and a later name, for each later one that is like another."""
    first: dict[tuple[str, ...], int] = {}
    pairs = []
    for at, name in enumerate(names if len(names) <= _MOST_NAMES else ()):
        earlier = min(first.setdefault(key, at) for key in [*_keys(name)])
        pairs += [(earlier, at)] * (earlier != at and names[earlier] != name)
    return pairs
