"""Fill Numba's cache once, so that parallel test workers do not all compile the same kernels."""

from ishop_mip import Evaluator, generate
from ishop_mip.methods.preload import preload
from ishop_mip.methods.registry import METHODS

if __name__ == "__main__":
    for method in METHODS:
        preload(method)
    Evaluator(generate.paper_like(2, 2))([0, 1])
