"""A selection as tables: `items`, with a column for each amount, and `limits` on some of those."""

from eojax.files.sheets.form import Sheets

from .finding import likeness
from .reader import Options, read
from .template import ruled_tables, write

SHEETS = Sheets((("items", "limits"),), read, write, Options(), likeness, with_rules=ruled_tables)
