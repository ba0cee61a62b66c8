import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scenes import stream_boxes, swim_in_lanes

from fishtrack.detection.given import GivenDetections
from fishtrack.detection.skipping import EveryOtherFrame


def skip_through(paths, indices):
    """Checks the boxes that are given, and returns the frames that were looked at."""
    pairs, looked_at = list(stream_boxes(paths)), []

    class Watched(GivenDetections):
        def detect(self, frames):
            return super().detect(looked_at.append(each.index) or each for each in frames)

    detector = EveryOtherFrame(Watched({frame.index: found for frame, found in pairs}))
    given = list(detector.detect(pairs[at][0] for at in indices))
    assert [frame.index for frame, _ in given] == list(indices)
    for frame, found in given:
        np.testing.assert_allclose(found.boxes, pairs[frame.index][1].boxes)
    return sorted(looked_at)


@given(st.sets(st.integers(0, 19)).map(sorted))
def test_any_frames_come_back_in_order_with_their_boxes(indices):
    needless = {at for at in indices if at % 2 and {at - 1, at + 1} <= set(indices)}
    assert skip_through(swim_in_lanes(200), indices) == sorted(set(indices) - needless)


def test_a_dart_and_a_fish_that_comes_into_view_are_looked_at():
    paths = swim_in_lanes(200)
    paths[4:, 0, 0] += 30
    paths[:7, 1] = np.nan
    assert skip_through(paths, range(11)) == [0, 2, 3, 4, 6, 7, 8, 10]
