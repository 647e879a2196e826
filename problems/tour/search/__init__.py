"""How `guided-eo` searches for tours. docs/methods/tours-and-flow-shops.md gives the method."""
