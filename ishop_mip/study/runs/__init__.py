"""Where a study's runs come from: ishop's own methods, or another program's totals."""
