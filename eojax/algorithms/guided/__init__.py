"""`guided-eo`, the default: its step, and the parts that guides are built from."""
