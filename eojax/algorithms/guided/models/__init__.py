"""What `guided-eo` needs to search a linear model. docs/methods/linear-models.md gives the method."""
