import polars as pl
import pytest

from fishtrack.core.tracks import SCHEMA, Tracks


def test_least_table_is_completed_and_sorted():
    table = pl.DataFrame({"note": ["b", "a"], "frame": [4, 0], "id": 1, "x": [1, 2], "y": 0})
    tracks = Tracks(table, fps=8)
    assert tracks.table.columns == [*SCHEMA, "note"]
    assert tracks.table["time_s"].to_list() == [0, 0.5]
    assert tracks.table["note"].to_list() == ["a", "b"]
    assert not tracks.has_boxes
    assert list(tracks.iter_frames()) == [(0, slice(0, 1)), (4, slice(1, 2))]


def test_missing_columns_are_named():
    with pytest.raises(ValueError, match="id, y"):
        Tracks(pl.DataFrame({"frame": [0], "x": [0]}))
