"""What one cell or one header says: amounts, terms, qualifiers and words."""
