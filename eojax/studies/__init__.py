"""Studies: running instances x algorithms x settings x seeds, and comparing the fronts."""
