"""Reading instances and tables, and writing files safely."""
