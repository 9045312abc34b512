"""What search and proof share: the market's arrays, and small compiled tools."""
