"""Fill Numba's cache once, so that parallel test workers do not all compile the same kernels."""

import sys

from ishop_mip import Evaluator, generate
from ishop_mip.certificates.claim import preload_certifier
from ishop_mip.methods.preload import preload
from ishop_mip.methods.registry import METHODS

if __name__ == "__main__":
    for method in METHODS:
        preload(method)
    Evaluator(generate.paper_like(2, 2))([0, 1])
    if "--no-certifier" not in sys.argv:
        preload_certifier()
