import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import make_truth, swim_in_lanes

from fishtrack.core.errors import FishtrackError
from fishtrack.io.labels.voc import save_voc
from fishtrack.io.tracks.mot import save_mot
from fishtrack.io.video.images import save_image
from fishtrack.training.data import (
    LabelledSet,
    Splits,
    load_mot_sequences,
    load_ssvid,
    load_voc_stills,
    load_yolo_stills,
    mix_splits,
    simulate_views,
)
from fishtrack.training.data.labelled import LabelledPicture
from fishtrack.training.data.splitting import assign_splits
from fishtrack.training.detector.anchors import compute_anchors
from fishtrack.training.detector.augmentation import Augmentation
from fishtrack.training.stacknet.pairs import Sightings

TRUTH = make_truth(swim_in_lanes(5))


def save_frames(folder, count=5):
    for number in range(1, count + 1):
        save_image(np.zeros((240, 320, 3), np.uint8), folder / f"frame_{number:04d}.png")


def save_yolo_set(root, label="0 0.5 0.5 0.25 0.5\n1 0.2 0.2 0.1 0.1\n"):
    (root / "data.yaml").write_text("names: [fish, crab]")
    for split in "train", "valid":
        save_frames(root / split / "images", 1)
        (root / split / "labels").mkdir()
        (root / split / "labels/frame_0001.txt").write_text(label)


@pytest.mark.parametrize(("pictures", "labels"), [("", ""), ("images", "annotations")])
def test_ssvid_is_found_by_search_with_names_as_identities(tmp_path, pictures, labels):
    for name in "train/a", "train/b", "test/c":
        save_frames(tmp_path / name / pictures)
        save_voc(TRUTH, tmp_path / name / labels)
    splits = load_ssvid(tmp_path, stand_in={}, fps=12)
    names = [[each.name for each in sets] for sets in (splits.train, splits.val, splits.test)]
    assert names == [["train/a"], ["train/b"], ["test/c"]]
    assert splits.test[0].pictures[2].ids.tolist() == [1, 2, 3]
    np.testing.assert_allclose(splits.test[0].pictures[2].boxes, TRUTH.boxes[6:9], atol=0.01)


def test_a_box_outside_its_picture_is_named_and_a_frame_beyond_the_end_is_refused(tmp_path, caplog):
    save_frames(tmp_path / "one/img1")
    paths = swim_in_lanes(5)
    paths[3, 0] = 900, 900
    save_mot(make_truth(paths), tmp_path / "one/gt/gt.txt")
    (sequence,) = load_mot_sequences(tmp_path, fps=30).train
    assert [len(picture.boxes) for picture in sequence.pictures] == [3, 3, 3, 2, 3]
    assert "gt.txt, frame 4: box 1" in caplog.text
    save_mot(make_truth(swim_in_lanes(6)), tmp_path / "one/gt/gt.txt")
    with pytest.raises(FishtrackError, match=r"gt\.txt: labels frame 6"):
        load_mot_sequences(tmp_path, fps=30)


def test_yolo_classes_that_are_not_fish_are_accounted_for(tmp_path, caplog):
    caplog.set_level("INFO")
    save_yolo_set(tmp_path)
    splits = load_yolo_stills(tmp_path, classes=["Fish"])
    assert splits.val[0].pictures[0].boxes.tolist() == [[120, 60, 200, 180]]
    assert "2 crab" in caplog.text


@pytest.mark.parametrize("label", ["0 0.5 0.5 0.2", "0 50 50 20 20", "0 a b c d", "7 .5 .5 .1 .1"])
def test_a_bad_yolo_label_is_refused_with_its_file(tmp_path, label):
    save_yolo_set(tmp_path, label)
    with pytest.raises(FishtrackError, match=r"frame_0001\.txt, line 1"):
        load_yolo_stills(tmp_path)


def test_a_lone_voc_folder_validates_on_its_last_block(tmp_path):
    save_frames(tmp_path)
    save_voc(TRUTH, tmp_path)
    splits = load_voc_stills(tmp_path)
    assert [picture.path.stem for picture in splits.val[0].pictures] == ["frame_0005"]
    (tmp_path / "frame_0002.png").unlink()
    with pytest.raises(FishtrackError, match=r"frame_0002\.xml: has no picture"):
        load_voc_stills(tmp_path)


@given(st.lists(st.sampled_from(["", "train/", "val/", "test/"]), max_size=12), st.floats(0, 0.9))
def test_every_sequence_is_in_exactly_one_split(prefixes, share):
    names = [f"{prefix}{number}" for number, prefix in enumerate(["", *prefixes])]
    splits = assign_splits("root", names, {}, share)
    assert sorted(name for members in splits.values() for name in members) == sorted(names)
    assert splits["train"]


def test_a_sequence_cannot_both_train_and_test():
    with pytest.raises(FishtrackError, match="both train and be scored"):
        assign_splits("root", ["a", "b"], {"train": ["a"], "test": ["a"]}, 0)


@given(st.integers(0, 1000), st.sampled_from([1, 4]))
def test_augmented_boxes_stay_on_their_fish(seed, count):
    image = np.zeros((64, 96, 3), np.uint8)
    image[10:34, 20:60] = 255
    changes = Augmentation(
        1, 0, scale=0.5, mirror=0.5, turn=0.5, hue=0, saturation=0, value=0, grey=0
    )
    parts = [(image, np.array([[20.0, 10, 60, 34]]))] * count
    canvas, boxes = changes.apply(parts, (96, 96), np.random.default_rng(seed))
    for left, top, right, bottom in np.c_[np.ceil(boxes[:, :2]), boxes[:, 2:]].astype(int):
        assert canvas[top:bottom, left:right].mean() > 200


def test_triplets_are_a_fish_itself_and_a_near_neighbour(tmp_path):
    save_frames(tmp_path / "one/img1")
    paths = swim_in_lanes(5, 7)
    paths[..., 1] = 20 + 30 * np.arange(7)
    save_mot(make_truth(paths), tmp_path / "one/gt/gt.txt")
    sets = load_mot_sequences(tmp_path, fps=10).train
    frames, fish = np.divmod(Sightings(sets, 8, 1).draw_triplets(0.2, np.random.default_rng(0)), 7)
    assert len(fish) == 35
    assert (fish[:, 0] == fish[:, 1]).all()
    assert set(np.abs(fish[:, 2] - fish[:, 0])) <= {1, 2, 3}
    assert set(np.abs(frames[:, 1] - frames[:, 0])) == {1, 2}
    np.testing.assert_allclose(compute_anchors(sets, 1), [[36, 16]], atol=0.01)


def test_the_open_sets_load_whole(shared_data):
    counts = [
        sum(len(each.pictures) for each in (*splits.train, *splits.val, *splits.test))
        for splits in (
            load_yolo_stills(shared_data / "detection/roboflow-aquarium"),
            load_voc_stills(shared_data / "detection/aquarium-voc"),
        )
    ]
    assert counts == [575, 50]


def test_stills_of_one_view_find_each_other_and_train_with_their_ground(tmp_path):
    scenes = simulate_views(train_scenes=2, val_scenes=0, frames=7, fps=1, size=(160, 128), seed=3)
    random, other = np.random.default_rng(0), []
    texture = np.kron(random.integers(0, 255, (32, 40), np.uint8), np.ones((4, 4), np.uint8))
    for number in range(8):
        image = texture.copy() if number < 6 else np.roll(texture, 9 * number, axis=0)
        image[40:50, 20 * number : 20 * number + 20] = 0
        save_image(image, tmp_path / f"{number}.png")
        other.append(LabelledPicture(tmp_path / f"{number}.png", (160, 128), np.empty((0, 4))))
    stills = Splits("stills", [LabelledSet("stills", other)], [], [])
    mixed = mix_splits({"a": stills, "b": scenes}, {}, fixed_cameras=["a"])
    views = [len(picture.view) for each in mixed.train for picture in each.pictures]
    assert views == [6] * 6 + [0] * 2 + [7] * 14


@given(st.integers(0, 1000))
def test_augmented_boxes_stay_on_their_fish_and_the_ground_stays_under_it(seed):
    image = np.full((90, 120, 7), 100, np.uint8)
    image[30:50, 40:80, :3] = 255
    image[10:20, 10:30, [0, 1, 2, 4, 5, 6]] = 0
    changes = Augmentation(
        0, 0, 0.3, 0.5, 0.5, 0, 0, 0, 0, upend=0.5, focus=1, fish_lengths=(30, 60)
    )
    part = image, np.array([[40.0, 30, 80, 50, 7]])
    view, (box,) = changes.apply([part], (128, 96), np.random.default_rng(seed))
    rows, columns = np.nonzero(view[..., 0] > 178)
    seen = columns.min(), rows.min(), columns.max() + 1, rows.max() + 1
    np.testing.assert_allclose(box, (*seen, 7), atol=1)
    np.testing.assert_array_equal(view[..., 0] < 50, view[..., 4] < 50)
