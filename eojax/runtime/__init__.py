"""The host side of a run: its plan, loop, archive, stop rules and checkpoints."""
