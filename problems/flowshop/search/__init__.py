"""How `guided-eo` searches for schedules. docs/methods/tours-and-flow-shops.md gives the method."""
