"""Fill Numba's cache once, so that parallel test workers do not all compile the same kernels."""

from ishop_mip.solving.methods import METHODS
from ishop_mip.solving.warm_up import warm_up

if __name__ == "__main__":
    for method in METHODS:
        warm_up(method)
