"""From an Instance to a Result: the table of methods, the hybrid, and the limits on a run."""
