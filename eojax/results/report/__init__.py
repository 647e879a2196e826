"""The report: one offline page on a result."""
