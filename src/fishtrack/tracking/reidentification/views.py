"""All that one block of a recording shows of who is who."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.tracking.motion import TIME
from fishtrack.tracking.reidentification.crops import Crops
from fishtrack.tracking.reidentification.features import compute_features, measure_clarity
from fishtrack.tracking.reidentification.tracklets import Tracklets

# A view is as good as a new one after this far a swim, or this long a rest.
_FRESH_LENGTHS, _FRESH_S = 0.25, 2.0
_UNCLEAR_NATS_PER_S, _CLEAR_NATS_PER_S = 5.0, 40.0


@dataclass(frozen=True, eq=False)
class Views:
    """The t tracklets and their m crops.

    Attributes:
        owners: (m,) each crop's tracklet.
        stretches: (t,) labels the runs of tracklets that motion alone makes one fish.
    """

    tracklets: Tracklets
    crops: Crops
    owners: Ints
    stretches: Ints

    @cached_property
    def features(self) -> Floats:
        return compute_features(self.crops)

    @cached_property
    def times(self) -> Floats:
        """(m,) seconds."""
        return self.tracklets.sightings[self.crops.detections, TIME]

    @cached_property
    def clarity(self) -> Floats:
        return measure_clarity(self.crops) if len(self.crops) else np.empty(0)

    @cached_property
    def weights(self) -> Floats:
        """(m,) each crop's worth as a clear and independent view. A still fish repeats itself."""
        stretches = self.stretches[self.owners]
        order = np.argsort(stretches, kind="stable")
        moves = np.diff(self.tracklets.sightings[self.crops.detections[order]], axis=0, prepend=0)
        lengths = np.hypot(moves[:, 0], moves[:, 1]) / self.tracklets.motion.body_length
        fresh = np.minimum(lengths / _FRESH_LENGTHS + np.abs(moves[:, TIME]) / _FRESH_S, 1)
        is_first = np.diff(stretches[order], prepend=-1) != 0
        fresh[is_first] = np.median(fresh[~is_first]) if not is_first.all() else 1
        weights = np.empty(len(order))
        weights[order] = fresh
        return weights * self.clarity

    @cached_property
    def worth(self) -> Floats:
        """(t,) nats for each tracklet's being a fish of its own: more if it is long, and clear."""
        tracklets, count = self.tracklets, len(self.stretches)
        steps = tracklets.ends - tracklets.begins + 1
        clarity = np.bincount(self.owners, self.clarity, count) + 0.1
        clarity /= np.bincount(self.owners, minlength=count) + 0.2
        return steps * tracklets.step_s * (_UNCLEAR_NATS_PER_S + _CLEAR_NATS_PER_S * clarity)

    def sum_by_tracklet(self, values: Floats) -> Floats:
        """(t, k) weighted sums of (m, k) values."""
        count = len(self.stretches)
        return np.stack(
            [np.bincount(self.owners, self.weights * column, count) for column in values.T], axis=1
        )
