import json

import numpy as np
import pytest
import torch
from scenes import film, score_points, swim_in_lanes

import fishtrack
from fishtrack.core.boxes import to_centre_size
from fishtrack.detection.yolo.weights import load_yolo
from fishtrack.io.labels.voc import save_voc
from fishtrack.io.tracks.mot import save_mot
from fishtrack.io.video import open_video
from fishtrack.io.video.images import save_image
from fishtrack.pipeline.config import load_config
from fishtrack.pipeline.options import Options
from fishtrack.pipeline.track import TrackJob
from fishtrack.teaching import fine_tuning
from fishtrack.teaching.labels import load_examples

LABELLED = (3, 9, 15)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """Two fish swim and one rests, among weed and writing."""
    folder, paths = tmp_path_factory.mktemp("scene") / "tank", swim_in_lanes(18)
    paths[:, 1] = paths[6, 1]
    return folder, film(paths, folder, weed=0.4, markings=0.4, ripples=0.4, ground="sand", seed=1)


def write_labels(layout, scene, root):
    video, truth = open_video(scene[0]), scene[1]
    few = fishtrack.Tracks(
        truth.table.filter(np.isin(truth.frames, LABELLED)), frame_size=video.size
    )
    if layout == "mot":
        root.mkdir()
        (root / "video.mp4").write_bytes((scene[0] / "video.mp4").read_bytes())
        (root / "seqinfo.ini").write_text("[Sequence]\n")
        save_mot(few, root / "gt/gt.txt")
        return root
    for number, (frame, rows) in enumerate(few.iter_frames(), 1):
        folder = root / "images" if layout == "yolo" else root
        save_image(video.read(frame).picture.bgr, folder / f"frame_{number:04d}.png")
        if layout == "yolo":
            (root / "labels").mkdir(exist_ok=True)
            boxes = to_centre_size(few.boxes[rows]) / np.tile(video.size, 2)
            np.savetxt(root / f"labels/frame_{number:04d}.txt", np.c_[[0] * 3, boxes], "%g")
    if layout == "voc":
        renumbered = few.table.with_columns(frame=few.table["frame"] // 6)
        save_voc(fishtrack.Tracks(renumbered, frame_size=video.size), root)
    return root


@pytest.mark.parametrize("layout", ["yolo", "voc", "mot"])
def test_each_layout_gives_the_labelled_frames_alone(layout, scene, tmp_path):
    examples, count = load_examples(write_labels(layout, scene, tmp_path / "labels"))
    assert count == len(examples) == 3
    for example, frame in zip(examples, LABELLED, strict=True):
        np.testing.assert_allclose(example.boxes, scene[1].boxes[scene[1].frames == frame], atol=1)


def test_labels_teach_their_own_kind_of_box(scene, tmp_path):
    root = write_labels("yolo", scene, tmp_path / "labels")
    for file in root.glob("labels/*.txt"):
        np.savetxt(file, np.loadtxt(file) * (1, 1, 1, 1, 2), "%g")
    weights = fishtrack.teach(root, tmp_path / "fish.pt", steps=20)
    assert not load_yolo(weights).network.takes_ground
    tracks = fishtrack.track_video(scene[0], weights=weights)
    assert score_points(scene[1], tracks)["IDF1"] > 0.9
    assert tracks.table["height"].median() > 1.4 * scene[1].table["height"].median()


@pytest.mark.parametrize(
    ("labels", "out", "cause"),
    [
        ("absent", "fish.pt", "no such folder"),
        (".", "fish.pt", "holds no labels"),
        (".", ".", "is a folder"),
    ],
)
def test_bad_input_gets_one_sentence(cli, tmp_path, labels, out, cause):
    outcome = cli("teach", tmp_path / labels, "--out", tmp_path / out)
    assert (outcome.code, outcome.err.count("\n"), cause in outcome.err) == (2, 1, True)


@pytest.fixture(autouse=True)
def _leave_the_other_cores_to_other_tests(monkeypatch):
    monkeypatch.setenv("FISHTRACK_THREADS", "1")


class KilledError(Exception):
    pass


def test_a_recording_teaches_itself_survives_a_kill_and_leaves_weights(
    scene, tmp_path, monkeypatch
):
    monkeypatch.setattr(fine_tuning, "_SAVING_STEPS", 2)
    brief = ["detector.teaching.steps=5", "detector.background.samples=9"]
    config, steps = load_config("track", brief), []

    def run(out, kill_at=None):
        def progress(items, label, total):
            for item in items:
                if "teaching" in label:
                    if item == kill_at:
                        raise KilledError
                    steps.append(item)
                yield item

        return TrackJob(Options(), config).track(scene[0], tmp_path / out, progress=progress)

    whole = run("whole")
    assert (
        json.loads((tmp_path / "whole" / scene[0].stem / "run.json").read_text())["detector"]
        == "taught"
    )
    assert score_points(scene[1], whole)["IDF1"] > 0.95
    steps.clear()
    with pytest.raises(KilledError):
        run("killed", kill_at=3)
    resumed = run("killed")
    assert steps == [0, 1, 2, 2, 3, 4]
    assert resumed.table.equals(whole.table)
    one, other = (
        load_yolo(next(tmp_path.glob(f"{each}/*/detector.pt"))).network
        for each in ("whole", "killed")
    )
    torch.testing.assert_close(one.state_dict(), other.state_dict(), rtol=0, atol=0)
    again = fishtrack.track_video(
        scene[0], weights=tmp_path / "whole" / scene[0].stem / "detector.pt", overrides=brief
    )
    assert again.table.equals(whole.table)
