"""A block tracked by motion alone, with all that is needed to name its fish later."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import polars as pl

from fishtrack.core.arrays import Bools, Floats
from fishtrack.tracking.motion import TIME, MotionModel, follow
from fishtrack.tracking.reidentification.alignment import CROP_SHAPE, HEADING, MEASURES
from fishtrack.tracking.reidentification.crops import Crops
from fishtrack.tracking.reidentification.headings import Headings, learn_headings
from fishtrack.tracking.reidentification.tracklets import make_tracklets
from fishtrack.tracking.reidentification.views import Views
from fishtrack.tracking.whole_video.chains import Chains
from fishtrack.tracking.whole_video.record import CLEAR_OVERLAP, Record

_CONTACT_OVERLAP = 0.3
_LONGEST_TRACKLET_S = 0.5
_SURE_NATS, _SURE_GAP_S = 8.0, 0.25
_JOLT_NATS = 12.0


@dataclass(frozen=True, eq=False)
class Draft:
    """`margins` (n,) are the nats by which each detection's track kept it from another track."""

    record: Record
    crops: Crops
    motion: MotionModel
    tracks: Chains
    margins: Floats

    def view(self) -> tuple[Chains, Views]:
        """The tracks cut into tracklets, wherever a swap might hide, and what is seen of those."""
        record, tracks = self.record, self.tracks
        times = record.sightings[:, TIME]
        is_linked, is_jolt = tracks.previous >= 0, self._find_jolts()
        # Where several fish leap at once the film was cut, and one that seems to stay is suspect.
        leaps = np.bincount(record.steps, is_jolt) >= np.maximum(np.bincount(record.steps) / 4, 2)
        is_jolt |= leaps[record.steps]
        beats = (times // _LONGEST_TRACKLET_S).astype(int)
        is_due = (beats != beats[tracks.previous]) | (self.margins < np.inf)
        after_gap = is_linked & (record.steps - record.steps[tracks.previous] > 1)
        chains = tracks.cut(is_jolt | is_due | after_gap)
        is_late = times - times[tracks.previous] > _SURE_GAP_S + record.step_s
        stretches = tracks.cut(is_jolt | is_late | (self.margins < _SURE_NATS))
        tracklets = make_tracklets(
            (chains.firsts, chains.lasts),
            (tracks.previous, tracks.following),
            record.steps,
            record.sightings,
            self.motion,
            measure_headings(record, self.crops, stretches),
            record.step_s,
        )
        crops = self.crops[tracks.used[self.crops.detections]]
        owners = chains.labels[crops.detections]
        return chains, Views(tracklets, crops, owners, stretches.labels[chains.firsts])

    def _find_jolts(self) -> Bools:
        """(n,) the steps that are far less likely than most."""
        order, is_jolt = self.tracks.order, np.zeros(len(self.record), bool)
        is_first = self.tracks.previous[order] < 0
        nats = follow(self.record.sightings[order], is_first, self.motion)
        is_jolt[order] = ~is_first & (nats < np.median(nats) - _JOLT_NATS)
        return is_jolt

    def pack(self) -> tuple[pl.DataFrame, dict[str, Any]]:
        """A row for each detection, and plain values, from which `unpack` makes the same draft."""
        columns = {each.name: getattr(self.record, each.name) for each in fields(Record)}
        notes = {name: columns.pop(name).tolist() for name in ("indices", "times")}
        notes |= {"channels": self.motion.channels.tolist(), "length": self.motion.body_length}
        columns |= {"previous": self.tracks.previous, "used": self.tracks.used}
        crops = pl.DataFrame(
            {
                "row": self.crops.detections,
                "crop": pl.Series([each.tobytes() for each in self.crops.pixels], dtype=pl.Binary),
                "measures": self.crops.measures,
            }
        )
        table = pl.DataFrame(columns | {"close": self.margins, "row": np.arange(len(self.record))})
        return table.join(crops, on="row", how="left", maintain_order="left"), notes

    @classmethod
    def unpack(cls, table: pl.DataFrame, notes: dict[str, Any]) -> "Draft":
        def get(name: str) -> Any:
            return np.array(notes[name] if name in notes else table[name].to_numpy(), order="C")

        seen = table.drop_nulls("crop")
        crops = Crops(
            seen["row"].to_numpy(),
            np.frombuffer(b"".join(seen["crop"]), np.uint8).reshape(-1, *CROP_SHAPE),
            seen["measures"].to_numpy().reshape(-1, MEASURES),
        )
        return cls(
            Record(*(get(each.name) for each in fields(Record))),
            crops,
            MotionModel(get("channels"), notes["length"]),
            Chains(get("previous"), get("used")),
            get("close"),
        )


def measure_headings(record: Record, crops: Crops, stretches: Chains) -> Headings:
    """Of fish that swim clear of others. Each of the `stretches` is surely one fish."""
    angles = np.full(len(record), np.nan)
    angles[crops.detections] = crops.measures[:, HEADING]
    angles[record.crowding >= CLEAR_OVERLAP] = np.nan
    plain = stretches.cut(record.crowding > _CONTACT_OVERLAP)
    return learn_headings(angles, plain.labels, record.sightings[:, TIME])
