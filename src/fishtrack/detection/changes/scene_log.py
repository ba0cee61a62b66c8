"""What happened to the scene in each frame, and the disturbances that this adds up to."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from fishtrack.core.disturbances import CAMERA_COLUMNS, SCHEMA
from fishtrack.core.frames import Frame
from fishtrack.core.setup import Period
from fishtrack.detection.changes.light import find_light_periods, is_same_light
from fishtrack.detection.changes.registration import AT_REST, CameraPose
from fishtrack.detection.changes.upsets import INTRUSION

_LEAST_NUDGE_PX, _LEAST_NUDGE_SHARE = 1.5, 1 / 600
_ONE_MOMENT_S = 0.5


class SceneLog:
    """`rows` of frame, time, the pose's three numbers, upset, stretch and light, at each change."""

    def __init__(self, rows: list[list[Any]]) -> None:
        self.rows = rows

    def note(self, frame: Frame, pose: CameraPose, upset: str, stretch: int, light: float) -> None:
        """Frames come in order. One that is seen again is passed over."""
        held = self.rows[-1][7] if self.rows else None
        if held is not None and (upset == INTRUSION or is_same_light(light, held)):
            light = held
        state = [*pose, upset, stretch, light]
        if not self.rows or (frame.index > self.rows[-1][0] and state != self.rows[-1][2:]):
            self.rows.append([frame.index, frame.time_s, *state])

    @property
    def has_camera_moved(self) -> bool:
        return any(CameraPose(*row[2:5]) != AT_REST for row in self.rows)

    def get_pose(self, frame: int) -> CameraPose:
        at = bisect_right(self.rows, frame, key=lambda row: row[0])
        return CameraPose(*self.rows[at - 1][2:5]) if at else AT_REST

    def restore(self, table: pl.DataFrame) -> pl.DataFrame:
        """Rows of `frame`, `x` and `y` in the steady scene, as filmed.

        If the camera ever moved, `CAMERA_COLUMNS` say by how much that has shifted each position.
        """
        if not self.has_camera_moved:
            return table
        frames, _, *pose = np.array([row[:5] for row in self.rows], float).T
        at = (np.searchsorted(frames, table["frame"].to_numpy(), side="right") - 1).clip(0)
        (right, down, turn), (x, y) = (each[at] for each in pose), table["x", "y"].to_numpy().T
        filmed_x = np.cos(turn) * x - np.sin(turn) * y + right
        filmed_y = np.sin(turn) * x + np.cos(turn) * y + down
        shifts = dict(zip(CAMERA_COLUMNS, (filmed_x - x, filmed_y - y), strict=True))
        return table.with_columns(x=filmed_x, y=filmed_y, **shifts)

    def list_lights(self, frame_count: int, fps: float) -> list[Period]:
        """The `light` and `dark` periods; none if the light does not change."""
        if not self.rows:
            return []
        end_s = self.rows[-1][1] + (frame_count - self.rows[-1][0]) / fps
        times, levels = np.array([(row[1], row[7]) for row in self.rows]).T
        return find_light_periods(times, levels, end_s)

    def list_disturbances(
        self, size: tuple[int, int], frame_count: int, fps: float
    ) -> pl.DataFrame:
        """Rows of `core.disturbances.SCHEMA`, in order of time."""
        least = max(_LEAST_NUDGE_PX, _LEAST_NUDGE_SHARE * max(size))
        moments: list[list[Any]] = []
        latest: dict[str, list[Any]] = {}

        def add(kind: str, first: Sequence[Any], last: Sequence[Any], shift: float | None) -> None:
            """`first` and `last` begin with a frame and its time."""
            earlier = latest.get(kind)
            if earlier and (kind == "drift" or first[1] - earlier[4] <= _ONE_MOMENT_S):
                earlier[2], earlier[4], earlier[5] = (
                    last[0],
                    last[1],
                    shift and max(shift, earlier[5]),
                )
            else:
                latest[kind] = [kind, first[0], last[0], first[1], last[1], shift]
                moments.append(latest[kind])

        end = (
            [frame_count, self.rows[-1][1] + (frame_count - self.rows[-1][0]) / fps]
            if self.rows
            else []
        )
        crept, creep_start = np.zeros(3), None
        for number, row in enumerate(self.rows):
            before, after = (
                self.rows[max(number - 1, 0)],
                (self.rows[number + 1 : number + 2] or [end])[0],
            )
            if row[5]:
                add(row[5], row, (after[0] - 1, after[1] - 1 / fps), None)
            if row[6] != before[6]:
                add("change", row, row, None)
            if (gap := CameraPose(*row[2:5]).measure_gap(CameraPose(*before[2:5]), size)) >= least:
                add("nudge", row, row, gap)
            elif gap:
                crept, creep_start = crept + row[2:5] - before[2:5], creep_start or row
                if (reach := CameraPose(*crept).measure_gap(AT_REST, size)) >= least:
                    add("drift", creep_start, row, reach)
        table = pl.DataFrame(moments, SCHEMA, orient="row").sort("first_frame", maintain_order=True)
        return table.with_columns(pl.col("start_s", "end_s").round(3), pl.col("shift_px").round(1))
