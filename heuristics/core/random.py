"""Random numbers in compiled code."""

import numpy as np
from numpy.typing import NDArray

from heuristics.jit.decorators import inline


@inline
def uniform(state: NDArray[np.uint64]) -> float:
    """A number in [0, 1) by SplitMix64. A NumPy Generator would need reference counting."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@inline
def below(state: NDArray[np.uint64], count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return int(uniform(state) * count)
