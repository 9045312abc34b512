"""Proves an optimum a second time, with only the inferences that `ishop_mip.checker` knows.

It works in floats, with margins. Its ranges always hold the checker's, and its bounds never pass
the checker's, so every step that holds here holds there.
"""
