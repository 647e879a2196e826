"""The cells of a front in a text file, whose columns may be set apart by any mix of spaces and tabs."""

import re

from .front_rows import warn
from .sheets.book import Sheet
from .sheets.csv_folder import parse_csv

_SAMPLE_LINES = 200  # enough to tell the separator by; the last ones, as titles come first
_NUMBER = r"[-+\u2212]?[.,]?\d[\d.,]*+(?:[eE][-+]?\d+)?"
_HOLDS_A_NUMBER = re.compile(r"(?<![\w.])\.?\d")
_ONLY_NUMBERS = re.compile(rf"(?:\s*+{_NUMBER}(?!\S))++\s*")
_DELIMITER = re.compile(r"[;|]|,\s|\s,")
_TAB_BESIDE_DELIMITER = re.compile(r"[,;|] *\t|\t *[,;|]")
_GAP = re.compile(r"\t|[\d.]\s++[-+\u2212.\d]")
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"[^"]*"|\S+(?:\s[(\[][^()\[\]]*[)\]])?')  # a unit in brackets stays with its name
_DRESSING = re.compile(r"(?<=\d)\s+#\s.*|^\s*```\w*\s*$")  # a comment after a point, or Markdown's fence


def front_sheet(place: str, text: str) -> Sheet:
    lines = [_DRESSING.sub("", line).rstrip() for line in text.split("\n")]
    sample = [line for line in lines if _HOLDS_A_NUMBER.search(line)][-_SAMPLE_LINES:] or [*filter(None, lines)]
    bare = [_QUOTED.sub("0", line).strip().rstrip(";,") for line in sample]
    # With spaces between numbers, a comma is a decimal mark unless a space follows it.
    spaced = [line for line in bare if _GAP.search(line) and not _DELIMITER.search(line)]
    if _are_most(tabbed := [line for line in bare if "\t" in line and not _TAB_BESIDE_DELIMITER.search(line)], bare):
        if not _tabs_stray(lines, sample):
            return _tab_separated(place, lines, max(line.count("\t") + 1 for line in tabbed))
    elif not _are_most(spaced, bare):
        delimited = any(re.search("[,;|]", line) for line in bare)
        return parse_csv("front", place, "\n".join(lines).replace("\t", " " if delimited else "\t"))
    widths = sorted(len(line.split()) for line in bare)
    return parse_csv("front", place, "\n".join(_tabbed(line.rstrip(";,"), widths[len(widths) // 2]) for line in lines))


def _tab_separated(place: str, lines: list[str], width: int) -> Sheet:
    def is_kept(line: str) -> bool:
        return "\t" in line.strip() or " " not in line.strip()

    sheet = parse_csv("front", place, "\n".join(line if is_kept(line) else _tabbed(line, width) for line in lines))
    rows = [row for row in sheet.rows if len(row.filled()) > 1]
    texts = [" ".join(row.texts()) for row in rows]
    # With no header, and as many words on each line, a space could as well part two columns.
    if all(map(_ONLY_NUMBERS.fullmatch, texts)) and len({len(text.split()) for text in texts}) == 1:
        for text in [text for text in rows[0].texts() if " " in text][:1]:
            warn(sheet.error(f"{text!r} is read as one number, as tabs set the columns apart", rows[0]))
    return sheet


def _are_most(some: list[str], lines: list[str]) -> bool:
    return bool(some) and 2 * len(some) >= len(lines)


def _tabs_stray(lines: list[str], sample: list[str]) -> bool:
    """Whether the rows of numbers are equally long, but their tabs do not line up with each other or the header's."""
    rows = [line for line in sample if _ONLY_NUMBERS.fullmatch(line)]
    counts = {len(line.split()) for line in rows}
    if not _are_most(rows, sample) or len(counts) > 1:
        return False
    above = [line for line in lines[: lines.index(rows[0])][:_SAMPLE_LINES] if "\t" in line.strip()]
    if any(len(_filled(line)) > min(counts) for line in above):  # so the gaps are empty cells
        return False
    return len({*map(_filled, rows), *(each for each in map(_filled, above) if len(each) in counts)}) > 1


def _filled(line: str) -> tuple[int, ...]:
    return tuple(at for at, cell in enumerate(line.split("\t")) if cell.strip())


def _tabbed(line: str, width: int) -> str:
    """Words are split in the first way that gives `width` cells, as a name may hold a space."""
    if _ONLY_NUMBERS.fullmatch(line):
        return "\t".join(line.split())
    ways = [words := _WORD.findall(line), re.split(r"\s{2,}|\t", line.strip()), line.split("\t")]
    return "\t".join(next((cells for cells in ways if len(cells) == width), words))
