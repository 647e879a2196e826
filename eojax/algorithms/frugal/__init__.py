"""`frugal-eo`, the default for black boxes and real variables."""
