"""Runs measured against references: gaps, tests of significance, and printed tables."""
