"""The published extremal optimisation algorithms, and the genetic algorithms that their papers compare with."""
