"""Finding the linear model in an additive function. docs/methods/functions.md gives the method."""
