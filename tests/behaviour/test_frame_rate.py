import numpy as np
import pytest

from fishtrack import Tracks
from fishtrack.analyses.behaviour import BehaviourAnalysis


@pytest.mark.parametrize("fps", [2, 5])
def test_a_time_lapse_is_said_to_shorten_distances_and_has_no_frantic_fish(caplog, fps):
    speeds = np.repeat([1.0, 12, 1], np.multiply([6, 4, 2], fps))
    path = np.c_[np.cumsum(speeds / fps), np.zeros(len(speeds))][:, None]
    findings = BehaviourAnalysis()(Tracks.from_array(path, fps=fps, body_length=1))
    assert ("distances are too short" in caplog.text) == (fps == 2)
    assert ("frantic" in findings["alerts"]["kind"]) == (fps == 5)
