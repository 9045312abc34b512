"""What search and proof share: the Market, the compiler settings and threads."""
