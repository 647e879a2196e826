"""Pure, batched array functions that several groups of algorithms share. Members run along the first axis."""
