"""Files of bare numbers that no family reads. Their count of numbers can fit an assignment file by chance."""

from ..validation import MAX_OBJECTIVES
from .text import Source


def lookalike(source: Source) -> str | None:
    """What the file is, if its lines have the shape of a well-known format."""
    header: list[str] = []
    widths = []
    for line in source.text.split("\n"):
        if words := line.partition("#")[0].split():
            header = header or words
            widths.append(len(words))
    if not all(word.isdecimal() and len(word) < 10 for word in header):
        is_table = len(widths) > 1 and len(set(widths)) == 1 and 2 <= widths[0] <= MAX_OBJECTIVES
        is_decimal = any(word.partition(".")[2].strip("0").isdecimal() for word in header)
        return "a table of points, such as a front for `eojax compare`" if is_table and is_decimal else None
    body = widths[1:]
    match [int(word) for word in header]:
        case [size] if size > 2 and _are(body, 2 * size, size):
            return "a QAPLIB file"
        case [items, kinds] if kinds > 1 and body[:1] == [1] and _are(body[1 : items + 1], items, kinds + 1):
            front = body[items + 1 :]
            return "a knapsack from mobkp-instances" if front[:1] in ([], [1]) and {*front[1:]} <= {kinds} else None
        case [items, limits, _] if items > 2 and sum(body) == items + items * limits + limits:
            return "one of Chu and Beasley's multidimensional knapsacks"
    return None


def _are(widths: list[int], count: int, width: int) -> bool:
    return len(widths) == count and set(widths) == {width}
