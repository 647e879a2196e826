"""What can be proven of a front."""
