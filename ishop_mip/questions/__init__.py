"""What users ask, each of which may take several solves."""
