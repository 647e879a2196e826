"""The version, apart from the package's other names so that any module can import it."""

import time

IMPORTED_AT = time.time_ns()  # source that changes after this may differ from the code in memory

__version__ = "0.2.0"
