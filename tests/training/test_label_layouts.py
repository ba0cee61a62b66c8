"""The same boxes, in each layout that labelling tools write."""

import json

import numpy as np
import pytest

from fishtrack import Tracks, save_tracks
from fishtrack.core.errors import InputError
from fishtrack.io.labels.coco import load_coco
from fishtrack.io.labels.cvat import list_cvat_pictures, read_cvat
from fishtrack.io.video import write_video
from fishtrack.io.video.images import save_image
from fishtrack.teaching.labels import load_examples
from fishtrack.training.data import (
    load_coco_stills,
    load_cvat_labels,
    load_voc_stills,
    load_yolo_stills,
)

BOX, ROW = [60, 10, 80, 20], "0 0.7 0.3 0.2 0.2"  # in a picture of 100 x 50
PICTURE = np.zeros((50, 100, 3), np.uint8)


def save(root, files):
    """A picture for each name without a text."""
    for name, text in files.items():
        (path := root / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text) if text is not None else save_image(PICTURE, path)
    return root


def label(*stems, row=ROW, labels="labels"):
    pictures = {f"{stem}.png": None for stem in stems}
    return pictures | {f"{stem.replace('images', labels)}.txt": row for stem in stems}


def list_stems(splits):
    """Those of each split. Every picture must have just the one box."""
    parts = [
        [p for each in sets for p in each.pictures]
        for sets in (splits.train, splits.val, splits.test)
    ]
    for picture in (picture for part in parts for picture in part):
        np.testing.assert_allclose(picture.boxes, [BOX], atol=1e-3)
    return ["".join(picture.path.stem for picture in part) for part in parts]


@pytest.mark.parametrize(
    ("row", "yaml"),
    [
        (f"{ROW} 0.65 0.3 0.75 0.3", "kpt_shape: [2, 2]"),
        (f"{ROW} 0.65 0.3 2 0 0 0", "kpt_shape: [2, 3]"),
        (f"{ROW} 0.65 0.3 0.75 0.3", ""),
        (f"{ROW} 0.65 0.3 2 0.75 0.3 1", ""),
        (f"{ROW} 0.65 0.3 0.93 0.75 0.3 0.71", ""),
        ("0 0.6 0.3 0.7 0.2 0.8 0.3 0.7 0.4", ""),
        ("0 0.6 0.2 0.8 0.2 0.7 0.4", ""),
    ],
)
def test_poses_polygons_and_oriented_boxes_give_the_box(tmp_path, caplog, row, yaml):
    save(tmp_path, label("images/a", row=row) | {"data.yaml": f"names: [fish]\n{yaml}"})
    assert list_stems(load_yolo_stills(tmp_path)) == ["a", "", ""]
    assert ("no kpt_shape" in caplog.text) == (row.startswith(ROW) and not yaml)


def test_oriented_boxes_may_be_in_pixels_or_stand_over_the_edge(tmp_path):
    dota = label("images/a", row="60 15 70 10 80 15 70 20 fish 0", labels="labelTxt")
    assert list_stems(load_yolo_stills(save(tmp_path / "dota", dota), classes=["fish"]))[0] == "a"
    turned = "<cx>70</cx><cy>15</cy><w>10</w><h>20</h><angle>1.570796</angle>"
    xml = f"<annotation><object><name>a</name><robndbox>{turned}</robndbox></object></annotation>"
    assert (
        list_stems(load_voc_stills(save(tmp_path / "voc", {"a.png": None, "a.xml": xml})))[0] == "a"
    )
    over = label("images/a", row="0 -0.1 0.3 0.1 0.2 0.2 0.3 0 0.4")
    (picture,) = load_yolo_stills(save(tmp_path / "over", over)).train[0].pictures
    np.testing.assert_allclose(picture.boxes, [[0, 10, 20, 20]])


@pytest.mark.parametrize(
    ("yaml", "expected"),
    [
        ("train: south/images\nval: north/images", ["c", "ab", ""]),
        ("train: ../south/images\nval: ../north/images\ntest: ../test/images", ["c", "ab", ""]),
        ("path: /content/set\ntrain: [D:\\set\\south]\nval: /content/set/north", ["c", "ab", ""]),
        ("path: north\ntrain: ../one.txt\nval: images/a.png", ["bc", "a", ""]),
        ("train: one.txt\nval: north/images", ["c", "ab", ""]),
        ("train: south/images\nval: north/images/a.png\ntest: north/images/b.png", ["c", "a", "b"]),
        ("train: south/images\nval: south/images", ["c", "", ""]),
    ],
)
def test_the_stated_splits_are_used(tmp_path, yaml, expected):
    files = {"data.yaml": yaml, "one.txt": "./north/images/b.png\n./south/images/c.png\n"}
    save(tmp_path, label("north/images/a", "north/images/b", "south/images/c") | files)
    assert list_stems(load_yolo_stills(tmp_path)) == expected
    assert list_stems(load_yolo_stills(tmp_path, val=["south"])) == ["ab", "c", ""]


@pytest.mark.parametrize("yaml", ["", "train: train/images\nval: valid/images\ntest: test/images"])
def test_an_unlabelled_test_folder_is_left_out(tmp_path, yaml):
    save(
        tmp_path,
        label("train/images/a", "valid/images/b") | {"test/images/c.png": None, "data.yaml": yaml},
    )
    assert list_stems(load_yolo_stills(tmp_path)) == ["a", "b", ""]


def test_darknet_has_labels_beside_their_pictures(tmp_path):
    save(tmp_path, label("obj/a", "obj/b", "obj/c") | {"obj.names": "fish\n"})
    assert list_stems(load_yolo_stills(tmp_path, classes=["fish"])) == ["abc", "", ""]
    save(tmp_path, {"train.txt": "data/obj/b.png\ndata/obj/c.png", "valid.txt": "data/obj/a.png"})
    assert list_stems(load_yolo_stills(tmp_path)) == ["bc", "a", ""]
    assert load_examples(tmp_path)[1] == 3
    save(tmp_path, {"valid.txt": "data/obj/gone.png"})
    with pytest.raises(InputError, match=r"valid\.txt, line 1"):
        load_yolo_stills(tmp_path)


def make_coco(name, width=100):
    return json.dumps(
        {
            "images": [{"id": 7, "file_name": name, "width": width, "height": 50}],
            "categories": [{"id": 1, "name": "fish"}, {"id": 2, "name": "crab"}],
            "annotations": [
                {"image_id": 7, "category_id": 1, "bbox": [60, 10, 20, 10]},
                {"image_id": 7, "category_id": 1, "bbox": [0, 0, 90, 40], "iscrowd": 1},
                {"image_id": 7, "category_id": 2, "bbox": [1, 1, 9, 9]},
            ],
        }
    )


@pytest.mark.parametrize(
    ("labels", "pictures"),
    [
        ("{}/_annotations.coco.json", "{}"),
        ("annotations/instances_{}2017.json", "{}2017"),
        ("annotations/instances_{}.json", "images/{}"),
        ("{}.json", "images"),
    ],
)
def test_coco_finds_its_pictures(tmp_path, labels, pictures):
    for split, name in ("train", "a.png"), ("val", "b.png"):
        save(
            tmp_path,
            {labels.format(split): make_coco(name), f"{pictures.format(split)}/{name}": None},
        )
    save(tmp_path, {labels.format("test"): '{"images": [{"id": 1, "file_name": "c.png"}]}'})
    assert list_stems(load_coco_stills(tmp_path, classes=["fish"])) == ["a", "b", ""]
    assert load_examples(tmp_path)[1] == 2


@pytest.mark.parametrize(
    ("val", "cause"),
    [
        (make_coco("a.png"), "both train and be scored"),
        (make_coco("b.png", 200), "is for 200x50 pixels"),
        (make_coco("c.png"), "'c.png', which is not there"),
    ],
)
def test_coco_that_does_not_fit_its_pictures_is_refused(tmp_path, val, cause):
    save(
        tmp_path, {"train.json": make_coco("a.png"), "val.json": val, "a.png": None, "b.png": None}
    )
    with pytest.raises(InputError, match=cause):
        load_coco_stills(tmp_path)


def test_cvat_for_images_needs_its_pictures(tmp_path):
    shapes = {
        "a": ("Train", '<box label="fish" xtl="65" ytl="5" xbr="75" ybr="25" rotation="90"/>'),
        "b": ("Train", '<ellipse label="fish" cx="70" cy="15" rx="10" ry="5"/><tag label="day"/>'),
        "c": ("Validation", '<polygon label="fish" points="60,10;80,15;70,20"/>'),
    }
    images = "".join(
        f'<image name="{name}.png" subset="{subset}" width="100" height="50">{shape}</image>'
        for name, (subset, shape) in shapes.items()
    )
    save(tmp_path, {"annotations.xml": f"<annotations>{images}</annotations>"})
    with pytest.raises(InputError, match=r"'a\.png', which is not there"):
        load_examples(tmp_path / "annotations.xml")
    save(tmp_path, {f"images/{subset}/{name}.png": None for name, (subset, _) in shapes.items()})
    assert list_stems(load_cvat_labels(tmp_path)) == ["ab", "c", ""]
    assert load_examples(tmp_path)[1] == 3


def test_our_tracks_can_be_trained_on_as_cvat_for_video(tmp_path):
    save_tracks(Tracks.from_boxes([0, 1, 2], [4] * 3, [BOX] * 3), tmp_path / "tank.xml")
    write_video(tmp_path / "tank.mp4", [PICTURE] * 3, 10)
    splits = load_cvat_labels(tmp_path)
    assert list_stems(splits)[0] == "000000000001000002"
    assert (list(splits.train[0].truth.ids), splits.train[0].fps) == ([4] * 3, 10)
    np.testing.assert_allclose([each.boxes for each in load_examples(tmp_path)[0]], [[BOX]] * 3)


def test_a_cvat_task_of_some_frames_trains_on_those(tmp_path):
    task = (
        "<start_frame>5</start_frame><stop_frame>7</stop_frame><frame_filter>step=2</frame_filter>"
    )
    boxes = "".join(f'<box frame="{n}" xtl="60" ytl="10" xbr="80" ybr="20"/>' for n in (5, 7))
    xml = (
        f'<annotations><meta><task>{task}</task></meta><track id="0">{boxes}</track></annotations>'
    )
    save(
        tmp_path,
        {f"images/frame_{n:06d}.png": None for n in range(4, 9)} | {"annotations.xml": xml},
    )
    assert list_stems(load_cvat_labels(tmp_path))[0] == "frame_000005frame_000007"


def test_real_sets_hold_the_same_boxes(shared_data):
    def gather(splits):
        return {
            p.path.name: p.boxes for each in (*splits.train, *splits.val) for p in each.pictures
        }

    root = shared_data / "reported/labels"
    plain = gather(load_yolo_stills(root / "plain"))
    for name, load in (
        ("pose", load_yolo_stills),
        ("darknet", load_yolo_stills),
        ("coco", load_coco_stills),
    ):
        other = gather(load(root / name))
        assert other.keys() == plain.keys()
        for picture, boxes in plain.items():
            np.testing.assert_allclose(other[picture], boxes, atol=0.01)
    first = list_cvat_pictures(root, read_cvat(root / "cvat-images.xml"))[0]
    assert (first.name, first.boxes.tolist()) == ("0103.jpg", [[1898.43, 160.53, 1920, 194.74]])


def describe_one_box(bbox):
    image = {"id": 1, "file_name": "a.png", "width": 100, "height": 50}
    box = {"image_id": 1, "category_id": 1, "bbox": bbox}
    return json.dumps({"images": [image], "annotations": [box]})


@pytest.mark.parametrize("folder", ["{}", "{}_images", "{}/images"])
def test_coco_pictures_are_in_the_folder_that_their_file_names(tmp_path, folder):
    for split in "train", "val":
        labels = {f"{split}_annotations.json": describe_one_box([60, 10, 20, 10])}
        save(tmp_path, labels | {f"{folder.format(split)}/a.png": None})
    splits = load_coco_stills(tmp_path)
    assert list_stems(splits) == ["a", "a", ""]
    assert splits.val[0].pictures[0].path.parent == tmp_path / folder.format("val")


def test_corners_in_place_of_a_coco_size_are_doubted(tmp_path, caplog):
    load_coco(save(tmp_path, {"a.json": describe_one_box(BOX)}) / "a.json")
    assert "left, top, width and height" in caplog.text
