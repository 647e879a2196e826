"""The layout of an MPS file: its sections, and the words on each line, in free or in fixed columns."""

import re
from collections.abc import Iterator

from eojax.files.text import Source

READ = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
    "SCENARIOS": "scenarios",
    "USERCUTS": "user cuts",
}
_SECTIONS = {name: name for name in (*READ, *REFUSED)} | {"OBJSENS": "OBJSENSE", "OBJSENCE": "OBJSENSE"}
_WITH_WORDS = ("NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")  # may go on after the keyword
_COMMENTS = r"(?:\s|\*[^\n]*+)*+"
# NAME alone is no sign of MPS: TSPLIB files and tables begin with it too.
_OPENING = re.compile(
    rf"{_COMMENTS}(?:NAME\b[^\n]*+{_COMMENTS})?(?:OBJSEN[SC]E?\b|OBJNAME\b|ROWS[ \t]*(?:\n|\Z))", re.IGNORECASE
)
# The six fields start in columns 2, 5, 15, 25, 40 and 50. Columns 73 to 80 once numbered the cards.
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) {11}.{0,8}")
_FIXED_WIDTH = 72
_BATCH = 2**20  # characters split into lines at a time, which bounds the memory


def recognises(source: Source) -> bool:
    return _OPENING.match(source.text) is not None


def lines(source: Source, fixed: bool) -> Iterator[tuple[str, list[str], int]]:
    """The section, words and offset of each line that is no comment. A section's heading comes with no words."""
    text, section, offset = source.text, "", 0
    while offset < len(text):
        end = text.find("\n", offset + _BATCH)
        for line in text[offset : len(text) if end < 0 else end].split("\n"):
            words = line.split()
            if words and (line if section else words[0])[0] != "*":
                if (len(words) == 1 or line[0] > " " or not section) and (heading := _heading(words, section)):
                    section, words = heading, words[1:]
                    yield section, [], offset
                elif fixed and len(words) > 1:
                    words = _fixed_fields(source, line, offset)
                if words:
                    yield section, words, offset
            offset += len(line) + 1


def _heading(words: list[str], section: str) -> str | None:
    """In free MPS data may start in column 1 too, as in `RHS limit 5`, or with a variable called `name`."""
    heading = _SECTIONS.get(words[0].upper())
    is_entry = section == "COLUMNS" and len(words) > 2 and heading != "CSECTION"
    return heading if len(words) == 1 or (heading in _WITH_WORDS and not is_entry) else None


def _fixed_fields(source: Source, line: str, offset: int) -> list[str]:
    uncommented = line[:14] if line[14:15] == "$" else line[:39] if line[39:40] == "$" else line
    fields = _FIXED.fullmatch(uncommented.rstrip().ljust(_FIXED_WIDTH))
    if fields is None:
        raise source.error("this line does not keep to the fixed columns of those before it", offset)
    return [field.strip() for field in fields.groups() if field.strip()]
