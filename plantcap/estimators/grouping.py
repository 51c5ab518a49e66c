"""Like rows, numbered so that a model can treat them as one."""

import numpy as np
from numpy.typing import NDArray

from plantcap.exact.series import Ints


def groups_of(*keys: NDArray[np.generic]) -> Ints:
    """Numbers from 0 for the rows, equal where all the keys are, whatever the rows' order."""
    code = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        values, place = np.unique(key, return_inverse=True)
        code = np.unique(code * len(values) + place, return_inverse=True)[1]
    return code
