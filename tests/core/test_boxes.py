import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fishtrack.core.boxes import compute_iou, to_centre_size, to_corners

boxes = st.tuples(*[st.integers(0, 12)] * 4).map(
    lambda b: np.array([[b[0], b[1], b[0] + b[2], b[1] + b[3]]], float)
)


def paint(box):
    left, top, right, bottom = box[0].astype(int)
    canvas = np.zeros((24, 24), bool)
    canvas[top:bottom, left:right] = True
    return canvas


@given(boxes, boxes)
def test_iou_is_the_share_of_painted_pixels(first, second):
    union = (paint(first) | paint(second)).sum()
    expected = (paint(first) & paint(second)).sum() / max(union, 1)
    assert compute_iou(first, second)[0, 0] == expected


@given(boxes)
def test_centre_and_size_round_trip(box):
    np.testing.assert_array_equal(to_corners(to_centre_size(box)), box)
