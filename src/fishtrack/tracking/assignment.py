"""The best one-to-one matching."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from fishtrack.core.arrays import Floats, Ints


def match_best(similarity: Floats) -> tuple[Ints, Ints]:
    """Rows and columns of the matching with the greatest total in an (n, m) matrix.

    A pair at or below 0 is no match, and has no say in how the others are matched.
    """
    rows, columns = linear_sum_assignment(np.maximum(similarity, 0), maximize=True)
    real = similarity[rows, columns] > 0
    return rows[real], columns[real]
