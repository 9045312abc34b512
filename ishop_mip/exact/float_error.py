"""The margins that keep a bound true in floating-point arithmetic."""

EPSILON = 2.0**-52  # a sum of n terms errs by under n times this, times the sum of their sizes
FLOAT_ERROR = 64 * EPSILON  # of a plan's cost, or of any other sum of terms that are known well
ROUNDED_DOWN = 1 - 2.0**-40  # times a sum of positive terms, it gives less than the true sum
