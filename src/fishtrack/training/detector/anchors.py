"""The anchor boxes of the tracking paper's YOLOv3."""

from collections.abc import Sequence

import numpy as np
from sklearn.cluster import KMeans

from fishtrack.core.arrays import Floats
from fishtrack.training.data.labelled import LabelledSet


def compute_anchors(sets: Sequence[LabelledSet], count: int = 9) -> Floats:
    """(count, 2) k-means centres of the boxes' widths and heights in pixels, smallest first.

    There are fewer if the boxes have fewer sizes.
    """
    boxes = np.concatenate([picture.boxes for each in sets for picture in each.pictures])
    sizes = boxes[:, 2:] - boxes[:, :2]
    if not (count := min(count, len(np.unique(sizes, axis=0)))):
        return sizes
    centres = KMeans(count, n_init=3, random_state=0).fit(sizes).cluster_centers_
    return centres[centres.prod(axis=1).argsort()]
