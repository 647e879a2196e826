"""The published algorithms for space allocation: `paes`, `pbaa` and `hybrid-annealing`."""
