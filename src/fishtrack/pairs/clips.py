"""One whole interaction, as the default classifier sees it."""

import math
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.courses import TICKS_PER_S, make_courses
from fishtrack.core.errors import FishtrackError
from fishtrack.core.graded import PAIR_MEASURES, ROLE_MEASURES, Encounter, find_encounters
from fishtrack.core.scales import assume_scales
from fishtrack.core.tracks import Tracks
from fishtrack.pairs.encoding import Encoder, Interactions

FIGURES = PAIR_MEASURES + ROLE_MEASURES + 3
_SWAP_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class PairClip:
    """The QTC `interaction` of two animals, and (f,) graded `figures` of speed, distance and
    turning. The figures are the same in a mirror, and whichever animal is first. `seconds` is
    how long both are seen."""

    interaction: Interactions
    figures: Floats
    seconds: float = math.inf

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
    if not (parts := list(find_encounters(make_courses(_undo_swaps(tracks))))):
        raise FishtrackError("The two animals are seen together too briefly.")
    return PairClip(interaction, _summarise(parts), sum(map(len, parts)) / TICKS_PER_S)


def _undo_swaps(tracks: Tracks) -> Tracks:
    """Exchange the two ids from each frame at which both animals leap to the other's place.

    The figures do not ask which is which, but a pursuer must stay the pursuer.
    """
    table = tracks.table.sort("frame", "id")
    both = table.filter(pl.len().over("frame") == 2)
    frames, points = both["frame"].to_numpy()[::2], both.select("x", "y").to_numpy()
    apart = points[1::2] - points[::2]
    # A swap turns the line between them round at once, and swimming does not.
    kept, turned = (np.linalg.norm(apart[1:] + sign * apart[:-1], axis=1) for sign in (-1, 1))
    swaps = frames[1:][(np.diff(frames) == 1) & (turned < _SWAP_SHARE * kept)]
    is_swapped = swaps.searchsorted(table["frame"].to_numpy(), "right") % 2 == 1
    ids = table["id"].to_numpy()
    ids = np.where(is_swapped, ids.min() + ids.max() - ids, ids)
    return replace(tracks, table=table.with_columns(id=ids))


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
