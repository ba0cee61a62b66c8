"""One whole interaction, as the default classifier sees it."""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.courses import make_courses
from fishtrack.core.errors import FishtrackError
from fishtrack.core.graded import PAIR_MEASURES, ROLE_MEASURES, Encounter, find_encounters
from fishtrack.core.scales import assume_scales
from fishtrack.core.tracks import Tracks
from fishtrack.pairs.encoding import Encoder, Interactions

FIGURES = PAIR_MEASURES + ROLE_MEASURES + 3


@dataclass(frozen=True, eq=False)
class PairClip:
    """The QTC `interaction` of two animals, and (f,) graded `figures` of speed, distance and
    turning. The figures are the same in a mirror, and whichever animal is first."""

    interaction: Interactions
    figures: Floats

    @property
    def states(self) -> Ints:
        """(steps, codes) QTC states."""
        return self.interaction.states


def encode_clip(tracks: Tracks, encoder: Encoder | None = None) -> PairClip:
    """All of the tracks of two animals.

    Raises:
        FishtrackError: unless there are two animals, seen together in two frames running.
    """
    tracks = assume_scales(tracks)
    interaction = (encoder or Encoder()).encode_whole(tracks)
    if not (parts := list(find_encounters(make_courses(tracks)))):
        raise FishtrackError("The two animals are seen together too briefly.")
    return PairClip(interaction, _summarise(parts))


def _summarise(parts: list[Encounter]) -> Floats:
    """Means, straightness and extent. The order of events is left to NWSA."""
    contrasts = np.concatenate([np.subtract(*part.grade_roles()) for part in parts])
    # The pursuer's measures less the other's, where the pursuer is the one that faces the other.
    contrasts *= np.tanh(10 * contrasts[:, 0].mean())
    measures = np.c_[np.concatenate([part.grade() for part in parts]), contrasts]
    velocities = np.hstack([[part.a.velocities, part.b.velocities] for part in parts])
    speeds = np.linalg.norm(velocities, axis=2).mean(axis=1)
    straightness = np.linalg.norm(velocities.mean(axis=1), axis=1) / (speeds + 0.1)
    middles = np.concatenate([part.a.points + part.b.points for part in parts]) / 2
    extent = np.log(np.linalg.norm(middles.std(axis=0)) + 0.1)
    return np.r_[measures.mean(axis=0), np.sort(straightness), extent]
