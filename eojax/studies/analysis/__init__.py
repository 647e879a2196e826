"""The indicators, statistics and documents of a comparison."""
