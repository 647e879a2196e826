"""The proof for knapsacks and linear models: each region that the front leaves open is shown to hold no new point."""
