"""Arrays as the library takes them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def real_array(values: Any, what: str) -> NDArray[np.float64]:
    """Converts to float64, and refuses whatever NumPy would silently drop."""
    if np.ma.is_masked(values):
        raise ValueError(f"{what} have masked entries: fill them first")
    array = np.asarray(values)
    if array.dtype.kind not in "biufO":
        raise ValueError(f"{what} must be real numbers, but their type is {array.dtype}")
    try:
        return np.require(array, np.float64, ["ALIGNED"])
    except (TypeError, ValueError, OverflowError) as cause:
        raise ValueError(f"{what} must be real numbers: {cause}") from cause
