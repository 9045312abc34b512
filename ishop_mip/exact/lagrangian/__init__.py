"""The bound from relaxing "buy each product". docs/engine.md derives it."""
