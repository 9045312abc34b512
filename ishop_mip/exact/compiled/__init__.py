"""Compiled code that both trees share."""
