import numpy as np
from scenes import BODY, make_tracker, stream_boxes, swim_in_lanes

from fishtrack.tracking.tracker import Setting
from fishtrack.tracking.whole_video.leftovers import adopt_leftovers


def test_a_spare_box_goes_to_the_fish_that_is_missing_near_it_and_to_no_other():
    paths = swim_in_lanes(10, 2)[:, ::-1] * (0.2, 3)
    record = make_tracker().first_pass.track(stream_boxes(paths), Setting(2)).draft.record
    truth = 1 + (record.sightings[:, 1] > 200)
    named, is_lost = truth.copy(), (truth == 2) & np.isin(record.steps, (4, 5, 6))
    named[is_lost] = -1
    is_far = is_lost & (record.steps == 6)
    record.sightings[is_far, 1] += 3 * BODY
    chances = np.where(is_lost, 0.1, 0.9)
    fish, after = adopt_leftovers(record, np.ones(len(record), bool), named, chances)
    np.testing.assert_array_equal(fish, np.where(is_far, -1, truth))
    np.testing.assert_array_equal(after, np.where(is_far, 0.1, 0.9))
