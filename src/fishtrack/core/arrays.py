"""Short names for array types. Docstrings give the shapes."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
# 8-bit pixels. The dtype is left open because OpenCV's annotations do not carry it.
Image: TypeAlias = NDArray[Any]
