"""Whether a scene is a closed tank, and how many fish it holds."""

import numpy as np

from fishtrack.tracking.tracker import Setting
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.joining import is_at_edge
from fishtrack.tracking.whole_video.record import Record

_LEAST_STEADY_SHARE = 0.6
_MOST_SURPLUS_SHARE = 0.1
_MOST_EDGE_SHARE = 0.2


def estimate_count(record: Record, tracks: Chains, setting: Setting) -> int | None:
    """The count, from `tracks` made without one; None if fish come and go.

    In a closed tank the number in sight is mostly the same and rarely higher, and tracks break in
    the open water, not at the picture's edge.
    """
    frames = len(record.times)
    begins, ends = record.steps[tracks.firsts], record.steps[tracks.lasts] + 1
    changes = np.bincount(begins, minlength=frames + 1) - np.bincount(ends, minlength=frames + 1)
    shares = np.bincount(changes.cumsum()[:-1]) / frames
    usual = int(shares.argmax())
    breaks = np.r_[tracks.firsts[begins > 0], tracks.lasts[ends < frames]]
    is_closed = (
        shares[usual] >= _LEAST_STEADY_SHARE
        and shares[usual + 1 :].sum() <= _MOST_SURPLUS_SHARE
        and is_at_edge(record, breaks, setting).sum() <= _MOST_EDGE_SHARE * len(breaks)
    )
    return usual if is_closed and usual else None
