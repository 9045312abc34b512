"""A variant's side constraints and objective, as the rows of a market."""
