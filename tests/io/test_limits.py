"""Small files that claim to be huge are refused from the claim alone."""

import struct
import zipfile
import zlib
from io import BytesIO

import h5py
import numpy as np
import polars as pl
import pytest

from fishtrack.core import limits
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.limits import LimitError
from fishtrack.io.files.documents import parse_json, parse_xml, parse_yaml
from fishtrack.io.labels.voc import load_voc_annotation
from fishtrack.io.stored.camera import load_camera
from fishtrack.io.stored.checkpoint import load_tensors
from fishtrack.io.tables.treatments import load_treatments
from fishtrack.io.tracks import load_tracks, parquet
from fishtrack.io.video import open_video
from fishtrack.io.video.images import load_image, save_image
from fishtrack.io.video.seqinfo import load_seqinfo
from fishtrack.pipeline.options import TrackOptions


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_zip(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def make_png_header(width, height):
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0), b"IDAT"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def test_real_use_is_well_within_the_limits():
    frames = 10 * 3600 * 30
    limits.check_picture_size("8K", 2 * 7680, 2 * 4320)
    limits.check_unpacked_size("ten hours", 3 * frames * 100 * 9 * 8)
    assert 5 * frames * 100 < limits.MOST_ROWS


def test_a_huge_picture_is_refused_alone_and_among_frames(tmp_path):
    save_image(np.zeros((8, 8), np.uint8), tmp_path / "img1.png")
    huge = write(tmp_path / "img2.png", make_png_header(20_000, 20_000))
    with pytest.raises(LimitError, match="pixels"):
        load_image(huge)
    with pytest.raises(LimitError, match="pixels"):
        list(open_video(tmp_path, fps=30).frames())


def test_a_huge_video_is_refused(tmp_path):
    path = write(tmp_path / "a.y4m", "YUV4MPEG2 W12000 H12000 F30:1 Cmono\n")
    with pytest.raises(LimitError, match="pixels"):
        open_video(path)


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (load_seqinfo, "imWidth=99999\nimHeight=99999", "pixels"),
        (load_seqinfo, "seqLength=1e12", "frames"),
        (load_seqinfo, "fishCount=20000", "fish,"),
        (load_camera, '{"fx":1,"fy":1,"cx":1,"cy":1,"size":[1e9,1e9]}', "pixels"),
        (
            load_voc_annotation,
            "<annotation><size><width>1e9</width><height>9</height></size></annotation>",
            "pixels",
        ),
        (load_tracks, "frame,id,x,y\n0,1,2,3\n1e12,1,2,3\n", "line 3.*limit for a frame"),
        (load_tracks, "time,x,y\n0,2,3\n0.01,2,3\n0.02,2,3\n1e8,2,3\n", "limit for a frame"),
        (load_tracks, "frame,id,x,y" + "," * 5000 + "\n0,1,2,3" * 5000, "far shorter"),
    ],
    ids=range(8),
)
def test_numbers_past_a_limit_are_refused(tmp_path, read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path / "file", text))


def test_the_number_of_fish_is_limited():
    assert TrackOptions(fish=limits.MOST_FISH).fish
    with pytest.raises(FishtrackError, match="limit"):
        TrackOptions(fish=limits.MOST_FISH + 1)


@pytest.mark.parametrize(
    ("parse", "start", "end"),
    [(parse_json, "[", "]"), (parse_yaml, "[", "]"), (parse_xml, "<a>", "</a>")],
)
def test_nesting_is_limited(parse, start, end):
    parse("file", start * 100 + end * 100)
    for depth in (101, 999):
        with pytest.raises(LimitError, match="nesting"):
            parse("file", start * depth + end * depth)


def test_yaml_aliases_work_but_cannot_multiply():
    assert parse_yaml("file", "a: &a [no]\nb: *a") == {"a": ["no"], "b": ["no"]}
    levels = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(20))
    with pytest.raises(LimitError, match="aliases"):
        parse_yaml("file", "a0: &a0 [x]\n" + levels)


def test_xml_entities_are_refused_everywhere(tmp_path):
    text = '<!DOCTYPE a [<!ENTITY b "c">]><annotation>&b;</annotation>'
    plain = write(tmp_path / "a.xml", text)
    book = write_zip(tmp_path / "a.xlsx", {"xl/workbook.xml": text})
    cases = [(load_voc_annotation, plain), (load_camera, plain)]
    for read, path in [*cases, (load_tracks, book), (load_treatments, book)]:
        with pytest.raises(InputError, match="entities"):
            read(path)


def test_a_far_cell_does_not_fill_a_sheet(tmp_path):
    members = {"xl/workbook.xml": "", "xl/worksheets/a.xml": '<c r="A1"/><c r="XFD1048576"/>'}
    with pytest.raises(LimitError, match="cells in a sheet"):
        load_treatments(write_zip(tmp_path / "a.xlsx", members))


@pytest.mark.parametrize("read", [load_tracks, load_treatments, load_tensors])
def test_an_archive_is_measured_before_it_is_unpacked(tmp_path, read):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("frame.npy", "")
        archive.infolist()[0].file_size = 10**12
    with pytest.raises(LimitError, match="unpacked"):
        read(tmp_path / "a.zip")


def test_an_array_is_measured_from_its_header(tmp_path):
    header = BytesIO()
    facts = {"descr": "<f8", "fortran_order": False, "shape": (10**10, 2)}
    np.lib.format.write_array_header_1_0(header, facts)
    with pytest.raises(LimitError, match="unpacked"):
        load_tracks(write_zip(tmp_path / "a.npz", {"frame.npy": header.getvalue()}))
    with pytest.raises(InputError, match="damaged"):
        load_tracks(write(tmp_path / "a.npy", header.getvalue()))


@pytest.mark.parametrize(
    ("name", "shape", "cause"),
    [
        ("trajectories", (10**10, 1, 2), "000 frames,"),
        ("trajectories", (1, 10**6, 2), "000 animals"),
        ("trajectories", (10**8, 10**4, 2), "frames times animals"),
        ("tracks", (1, 2, 5, 10**9), "unpacked"),
    ],
)
def test_hdf5_is_measured_from_its_shapes(tmp_path, name, shape, cause):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset(name, shape, float, chunks=True)
        file["node_names"] = list("abcde")
    with pytest.raises(LimitError, match=cause):
        load_tracks(tmp_path / "a.h5")


def test_parquet_is_measured_from_its_footer(tmp_path, monkeypatch):
    pl.DataFrame({"frame": range(9)}).write_parquet(tmp_path / "a.parquet")
    monkeypatch.setattr(parquet, "MOST_ROWS", 8)
    monkeypatch.delattr(pl, "read_parquet")
    with pytest.raises(LimitError, match="8 rows"):
        load_tracks(tmp_path / "a.parquet")
