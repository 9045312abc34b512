"""The proof for flat markets, where all that is left to decide is which stores are open."""
