"""A result: its plain record, all that reads the record, and `Result` on top."""
