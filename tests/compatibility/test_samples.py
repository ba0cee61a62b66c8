"""Files as each version of a format wrote them. They must always open, and are never made again."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import fishtrack
from fishtrack.actions import ActionModel, find_actions
from fishtrack.agents import load_patterns, simulate
from fishtrack.behaviour import ContinualGmm
from fishtrack.core.camera import Camera
from fishtrack.detection.yolo.weights import load_yolo
from fishtrack.groups.design import Choices
from fishtrack.io.labels.folder import load_drafts
from fishtrack.io.stored.camera import load_camera
from fishtrack.io.stored.setup import load_setup
from fishtrack.pairs import ExemplarClassifier, InteractionClusterer, encode_clip, load_classifier
from fishtrack.pipeline.config import load_config, to_plain
from fishtrack.results import tuning
from fishtrack.results.experiment_folder import open_experiment_folder
from fishtrack.results.treatments import load_kept_treatments
from fishtrack.tracking.appearance.learnt import StackNet
from fishtrack.tracking.reidentification.gallery import Gallery
from fishtrack.tracking.reidentification.matching import match_galleries

FIRST = Path(__file__).with_name("samples") / "1"


@pytest.mark.parametrize("suffix", ["parquet", "csv", "txt"])
def test_tracks(suffix):
    tracks = fishtrack.load_tracks(FIRST / f"tracks.{suffix}")
    assert tracks.table.select("frame", "id", "x", "y", "width", "score").row(-1) == (
        11,
        2,
        270,
        120,
        36,
        0.9,
    )
    length = 40 if suffix == "parquet" else pytest.approx(39.4, abs=0.1)  # stated, or of the boxes
    assert (len(tracks), tracks.body_length) == (24, length)


def test_checkpoints():
    detector = load_yolo(FIRST / "detector.pt")
    assert (detector.image_size, detector.network.names) == (64, {0: "fish"})
    assert StackNet(FIRST / "appearance.pt", "cpu").crop_side == 48


def test_a_checkpoint_of_the_scene_network():
    detector = load_yolo(FIRST.with_name("2") / "detector.pt")
    assert (detector.image_size, detector.network.takes_ground) == (96, False)
    assert detector.network.state_dict()["model.1.cv3.0.1.bias"].item() == -3


def test_models():
    assert ContinualGmm.load(FIRST / "behaviour_model.json").predict(
        [[0.05, 0], [3, 1]]
    ).tolist() == [1, 2]
    sequences = [np.array([[-1, 1, 0, 0]]), np.array([[1, 1, 1, 1]])]
    assert ExemplarClassifier.load(FIRST / "classifier.json").predict(sequences).tolist() == [
        "follow",
        "diverge",
    ]
    assert InteractionClusterer.load(FIRST / "clusterer.json").predict(sequences).tolist() == [1, 2]


def follow(step):
    paths = [[[step * frame, 50], [step * frame + 40, 50]] for frame in range(30)]
    return fishtrack.Tracks.from_array(paths, fps=30, body_length=40)


def test_classifiers_of_both_versions():
    assert isinstance(load_classifier(FIRST / "classifier.json"), ExemplarClassifier)
    path, clips = FIRST.with_name("2") / "classifier.json", [encode_clip(follow(n)) for n in (3, 9)]
    model = load_classifier(path)
    assert model.predict(clips).tolist() == ["follow", "chase"]
    assert model.predict_proba(clips)[:, 0] == pytest.approx([0.07, 0.955], abs=1e-3)
    assert ExemplarClassifier.load(path).classes_.tolist() == ["chase", "follow"]


def test_an_action_model():
    bouts = find_actions(follow(7), ActionModel.load(FIRST / "actions.json"))
    assert bouts.select("action", "id", "other_id", "probability").rows() == [
        ("chase", 1, 2, 0.945)
    ]


def test_patterns():
    patterns = load_patterns(FIRST / "patterns.parquet")
    assert (patterns.environment.names, patterns.interval_s) == (
        ("L", "M", "R"),
        pytest.approx(0.1),
    )
    assert len(simulate(patterns, seconds=1, agents=2).tracks) == 100


def test_patterns_with_trees():
    patterns = load_patterns(FIRST.with_name("2") / "patterns.parquet")
    assert simulate(patterns, seconds=1, agents=2).draws["ground situation"] > 0


def test_gallery():
    gallery = Gallery.load(FIRST / "gallery.parquet")
    assert [(each.id, each.earlier_id) for each in match_galleries(gallery, gallery)] == [
        (1, 1),
        (2, 2),
        (3, 3),
    ]
    assert gallery.crops.pixels.shape == (36, 12, 36, 3)


def test_label_drafts():
    drafts = load_drafts(FIRST / "label_drafts.json", (320, 240))
    assert [(each.index, each.boxes.tolist()) for each in drafts] == [
        (3, [[10, 20, 50.5, 36]]),
        (9, []),
    ]


def test_camera():
    assert load_camera(FIRST / "camera.json") == Camera(
        800, 801, 320, 240, (-0.2, 0.05, 0, 0, 0), (640, 480)
    )


def test_an_analysed_folder_takes_corrections_with_its_options_and_treatments(tmp_path):
    out = shutil.copytree(FIRST / "results", tmp_path / "results")
    (out / "summary.csv").touch()
    assert (
        fishtrack.correct(out / "tank", FIRST / "corrections.json").tracks.table.filter(id=1)["y"][
            -1
        ]
        == 120
    )
    assert pl.read_csv(out / "summary.csv").select("dose", "unit").rows() == [("high", "cm")] * 2


def test_a_set_up():
    saved = load_setup(Path(__file__).parent / "samples/1/setup.json")
    setup = saved.setup
    assert (setup.px_per_cm, setup.arenas[0].name, setup.events[0].time_s) == (2.5, "A1", 4)
    assert (setup.zones["food"][0][2].tolist(), saved.reference[3, 5]) == ([20, 20], 23)


def test_tracks_written_for_cvat():
    written, whole = (fishtrack.load_tracks(FIRST / f"tracks.{end}") for end in ("xml", "parquet"))
    assert written.boxes == pytest.approx(whole.boxes, abs=0.01)


def test_kept_treatments_with_wells_and_choices():
    kept = load_kept_treatments(FIRST.with_name("2") / "results")
    assert kept.table.rows() == [("A1", "low"), ("A2", "high")]
    assert kept.choices == Choices(["dose"], "low", None, "keep")


def test_the_same_command_finds_its_run_folder(tmp_path):
    runs = shutil.copytree(FIRST / "runs", tmp_path / "runs")
    settings = to_plain(load_config("train", ["+experiment=smoke"])) | {"runs": str(runs)}
    tracking = settings["tracking"]
    other_tracker = tracking | {"tracker": tracking["tracker"] | {"alpha": 0.5}}
    for other in {"seed": 1}, {"tracking": other_tracker}:
        assert open_experiment_folder(settings | other).name != "smoke-208f9e74"
    for _ in range(2):  # the first time rewrites its record
        assert open_experiment_folder(settings).name == "smoke-208f9e74"


def test_the_scores_of_a_sweep(monkeypatch):
    folder = tuning.TuningFolder(FIRST / "tune")
    assert folder.load_scores().select("setting", "HOTA").rows() == [("defaults", 61.5)]
    monkeypatch.setattr(tuning, "FORMAT_VERSION", 0)
    with pytest.raises(fishtrack.FishtrackError, match="upgrade"):
        folder.load_scores()


def test_an_analysed_folder_of_a_later_release_is_refused(tmp_path):
    (tmp_path / "analyze.run.json").write_text('{"format_version": 99}')
    with pytest.raises(fishtrack.FishtrackError, match="upgrade"):
        fishtrack.Results(tmp_path).get_table("fish")
