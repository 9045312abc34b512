"""The types of the arrays that compiled code reads."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Records = Any  # a structured array; compiled code reads its fields as attributes
Record = Any  # one entry of such an array


def record_type(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)
