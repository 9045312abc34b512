"""One solve: its options, its clock, its state and its Result."""
