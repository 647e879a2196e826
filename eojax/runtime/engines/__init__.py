"""Running an algorithm's compiled programs on the devices."""
