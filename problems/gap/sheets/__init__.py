"""An assignment as tables: its agents and jobs, and numbers for their pairs in lists or grids."""

from eojax.files.sheets.form import Sheets

from .finding import likeness
from .reader import Options, read
from .template import ruled_tables, write

SHEETS = Sheets(
    (("options", "agents"), ("cost", "resource", "agents")), read, write, Options(), likeness, with_rules=ruled_tables
)
