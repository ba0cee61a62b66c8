"""Damaged files that once gave a traceback or took all the memory."""

import h5py
import numpy as np
import pytest

from fishtrack.core.errors import InputError
from fishtrack.io.files.pickles import parse_pickle
from fishtrack.io.tracks import load_tracks


def load(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    return load_tracks(tmp_path / "a.csv")


def test_an_hdf5_text_cannot_claim_more_than_the_file(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["tracks"], file["node_names"] = np.ones((1, 2, 1, 3)), ["body"]
        offset = file["node_names"].id.get_offset()
    assert len(load_tracks(tmp_path / "a.h5")) == 3
    with (tmp_path / "a.h5").open("r+b") as file:
        file.seek(offset)
        file.write((10**6).to_bytes(4, "little"))
    with pytest.raises(InputError, match="damaged") as caught:
        load_tracks(tmp_path / "a.h5")
    assert "longer than the file" in str(caught.value.__cause__)


def test_a_pickle_cannot_reserve_places_that_it_cannot_fill():
    with pytest.raises(InputError, match="damaged pickle"):
        parse_pickle("file", b"\x80\x02Nr" + (10**6).to_bytes(4, "little") + b".")


def test_a_name_may_hold_thousands_of_digits(tmp_path):
    assert len(load(tmp_path, f"frame,id,x,y\n0,a{'9' * 5000},1,2\n0,b,1,2")) == 2


def test_a_column_name_is_no_pattern(tmp_path):
    tracks = load(tmp_path, "frame,x1,y1,*,^a$\n0,1,2,3,4")
    assert tracks.table.select("x", "(*)", "(^a$)").row(0) == (1, 3, 4)


@pytest.mark.parametrize("times", [("-1e308", "1e308"), ("0", "1e-320")])
def test_times_that_overflow_are_refused(tmp_path, times):
    with pytest.raises(InputError, match="time"):
        load(tmp_path, "time,x,y\n" + "".join(f"{time},1,2\n" for time in times))
