"""The bound from relaxing "buy each product". docs/algorithms.md derives it."""
