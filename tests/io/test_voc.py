from dataclasses import replace

import cv2
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.labels.voc import load_voc, load_voc_annotation, save_voc
from fishtrack.io.tracks import load_tracks


def describe(*names, box=(1.5, 2, 11.25, 8)):
    corners = "<xmin>{}</xmin><ymin>{}</ymin><xmax>{}</xmax><ymax>{}</ymax>".format(*box)
    objects = "".join(f"<object><name>{n}</name><bndbox>{corners}</bndbox></object>" for n in names)
    size = "<size><width>0</width><height>0</height></size>"
    return f"<annotation><filename>wrong.jpg</filename>{size}{objects}</annotation>"


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding=encoding)
    return path


def test_frames_are_in_natural_order_and_names_are_identities(tmp_path):
    write(tmp_path / "img10.xml", describe("fish10", "fish2"))
    write(tmp_path / "img9.xml", describe())
    write(tmp_path / "img8.xml", describe("fish2"))
    write(tmp_path / "._img8.xml", "left by macOS")
    tracks = load_tracks(tmp_path)
    rows = tracks.table.select("frame", "id", "name").rows()
    assert rows == [(0, 2, "fish2"), (2, 2, "fish2"), (2, 10, "fish10")]
    assert tracks.boxes[0].tolist() == [1.5, 2, 11.25, 8]
    assert (tracks.frame_count, tracks.frame_size) == (3, None)


@pytest.mark.parametrize(
    ("labels", "pictures"),
    [(".", "."), ("Annotations", "JPEGImages"), ("labels/tank", "images/tank")],
)
def test_pictures_give_the_size_and_count_the_frames(tmp_path, labels, pictures):
    (tmp_path / pictures).mkdir(parents=True, exist_ok=True)
    for number in range(1, 5):
        cv2.imwrite(str(tmp_path / pictures / f"{number}.png"), np.zeros((9, 16), np.uint8))
    for number in (2, 4):
        write(tmp_path / labels / f"{number}.xml", describe("fish1"))
    tracks = load_voc(tmp_path / labels)
    assert (tracks.frames.tolist(), tracks.frame_count, tracks.frame_size) == ([1, 3], 4, (16, 9))


def test_gaps_that_no_pictures_explain_are_warned_of(tmp_path, caplog):
    for number in (1, 2, 5):
        write(tmp_path / f"{number}.xml", describe("fish1"))
    load_voc(tmp_path)
    assert "gaps in its numbering" in caplog.text


def test_one_name_for_all_is_a_detection_set_but_not_tracks(tmp_path):
    path = write(tmp_path / "a.xml", describe("Fish", "Fish", box=(9, "8,5", 1, 2)))
    annotation = load_voc_annotation(path)
    assert annotation.names == ("Fish", "Fish")
    assert annotation.boxes.tolist() == [[1, 2, 9, 8.5]] * 2
    with pytest.raises(InputError, match="two objects named 'Fish'"):
        load_voc(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-16", "gbk", "utf-8"])
def test_the_declared_encoding_is_used(tmp_path, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>{describe("鲤鱼")}'
    assert load_voc_annotation(write(tmp_path / "a.xml", text, encoding)).names == ("鲤鱼",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (describe("fish1")[:-5], "line 1: is not well-formed"),
        (describe(""), "no name"),
        (describe("fish1", box=(0, 0, "nan", 1)), "number as xmax"),
        ("<annotations/>", "export the labels as Pascal VOC"),
        ('<!DOCTYPE a [<!ENTITY e "x">]>' + describe("&e;"), "entities"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        load_voc_annotation(write(tmp_path / "a.xml", text))


def test_tracks_come_back_and_never_mix_with_older_frames(tmp_path):
    boxes = np.array([[0, 1, 2.5, 3], [4, 5, 6, 7]])
    table = Tracks.from_boxes(np.array([1, 3]), np.array([1, 2]), boxes).table
    named = table.with_columns(name=pl.Series(["<b>é</b>", "=1+1"]))
    save_voc(Tracks(named, frame_size=(16, 9), frame_count=5), tmp_path)
    loaded = load_voc(tmp_path)
    assert_frame_equal(loaded.table, named)
    assert (loaded.frame_size, loaded.frame_count) == ((16, 9), 5)
    with pytest.raises(InputError, match=r"already holds frame_0005\.xml"):
        save_voc(replace(loaded, frame_count=None), tmp_path)
    with pytest.raises(InputError, match="needs boxes"):
        save_voc(Tracks(table.drop("width")), tmp_path / "points")


def test_files_as_vott_writes_them(shared_data):
    annotation = load_voc_annotation(shared_data / "detection" / "aquarium-voc" / "000049.xml")
    assert annotation.size == (960, 540)
    assert annotation.boxes[0, 0] % 1 > 0
