"""Moments at which the scene, and not a fish, did something."""

import polars as pl

SCHEMA = pl.Schema(
    {
        "kind": pl.String(),
        "first_frame": pl.Int64(),
        "last_frame": pl.Int64(),
        "start_s": pl.Float64(),
        "end_s": pl.Float64(),
        "shift_px": pl.Float64(),
    }
)
MEANINGS = {
    "nudge": "the camera or the tank was knocked",
    "drift": "the camera crept",
    "change": "the scene changed for good",
    "intrusion": "a hand, a net or something as large reached in",
    "blackout": "the picture was lost",
}
# In a tracks table: how much of `x` and of `y` is the camera's doing.
CAMERA_COLUMNS = ("camera_x", "camera_y")
