import ast
import doctest
import inspect
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import torch
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scenes import make_points, swim_in_lanes

import fishtrack
from fishtrack import FishtrackError, Tracks, analyses, teaching, tracking
from fishtrack.pipeline.config import build, load_config

SOURCE = Path(fishtrack.__file__).parent
TRACKERS = {
    "whole_video": tracking.WholeVideoTracker,
    "online": tracking.LiveTracker,
    "paper": tracking.PaperTracker,
    "deepsort": tracking.DeepSortTracker,
    "iou": tracking.IouTracker,
    "tracktor": tracking.TracktorTracker,
}
BOXES = [np.array([[x, 10, x + 40, 25], [x, 90, x + 40, 105]]) for x in range(12)]


def name_module(path):
    return ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__")


@pytest.mark.parametrize(
    "module",
    [name_module(path) for path in sorted(SOURCE.rglob("*.py")) if ">>> " in path.read_text()],
)
def test_the_docstrings_examples_run(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert (failed, attempted > 0) == (0, True)


def test_no_class_name_means_two_things():
    homes = defaultdict(list)
    for path in SOURCE.rglob("*.py"):
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(name_module(path))
    assert {name: each for name, each in homes.items() if len(each) > 1} == {}


def test_dir_lists_the_api_and_the_version_is_printed(cli):
    assert {"Tracks", "track_video", "tracking"} <= set(dir(fishtrack))
    assert all(getattr(fishtrack, name) for name in dir(fishtrack))
    assert cli("--version").out == f"fishtrack {fishtrack.__version__}\n"


def unfold(value):
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, dict):
        return {name: unfold(each) for name, each in value.items()}
    is_object = hasattr(value, "__dict__") and not inspect.isclass(value)
    return (type(value), unfold(vars(value))) if is_object else value


@pytest.mark.parametrize("name", TRACKERS)
def test_a_tracker_with_no_settings_is_that_of_its_config(name):
    assert unfold(TRACKERS[name]()) == unfold(
        build(load_config("track", [f"tracker={name}"]).tracker)
    )
    tracks = TRACKERS[name]().track_boxes(BOXES, fps=25)
    assert (set(tracks.ids), tracks.frame_count, tracks.fps) == ({1, 2}, 12, 25)


def test_the_detector_with_no_settings_is_that_of_the_config():
    assert teaching.AutoDetector() == build(load_config("track").detector)


@pytest.mark.parametrize(
    "word", ["detector.kind=yoloo", "detector.kind=teaching", "detector=yoloo", "detector=no.Such"]
)
def test_a_mistyped_detector_is_an_error(cli, tmp_path, word):
    outcome = cli("track", tmp_path / "any.mp4", "--out", tmp_path, word)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert "any.mp4" not in outcome.err


def test_an_online_tracker_takes_tensors_and_leaves_them_alone(caplog):
    tracker, given = (
        tracking.LiveTracker(),
        [torch.tensor(each, dtype=torch.half) for each in BOXES],
    )
    assert [tracker.update(each).tolist() for each in given] == [[1, 2]] * 12
    assert tracker.update([], []).tolist() == []
    assert all((each.numpy() == boxes).all() for each, boxes in zip(given, BOXES, strict=True))
    assert caplog.text.count("frames/s is assumed") == 1


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        (([[1, 2, 3, 4, 0.9]],), "shape"),
        (([[50, 50, 10, 4]],), "not a corner and a size"),
        (([[1, 2, 3, 4]], [90]), "from 0 to 1"),
        (([[1, 2, 3, 4]],), "must rise"),
    ],
)
def test_arrays_that_would_be_misread_are_refused(arrays, cause):
    tracker = tracking.LiveTracker()
    tracker.update(BOXES[0], time_s=1.0)
    with pytest.raises(FishtrackError, match=cause):
        tracker.update(*arrays, time_s=1.0)


@given(arrays(float, (5, 3, 2), elements=st.floats(-1e3, 1e3)), arrays(bool, (4, 3)), st.booleans())
def test_tracks_survive_each_other_shape(positions, unseen, has_boxes):
    positions[1:][unseen] = np.nan
    tracks = Tracks.from_array(positions, [2, 5, 9], fps=29.97, body_length=4)
    np.testing.assert_array_equal(tracks.to_array(), positions)
    if has_boxes:
        tracks = Tracks(tracks.table.with_columns(width=3.0, height=4.0, score=0.5), 29.97)
    for again in Tracks.from_pandas(tracks.to_pandas()), Tracks.from_xarray(tracks.to_xarray()):
        assert again.table.equals(tracks.table)
        assert (again.fps, again.body_length) == (29.97, 5 if has_boxes else 4)


def test_a_pose_dataset_gives_each_named_animal_its_middle():
    position = np.arange(8.0).reshape(1, 2, 2, 2)
    layout = "time", "space", "keypoint", "individual"
    dataset = xr.Dataset({"position": (layout, position)}, {"time": [3], "individual": ["a", "b"]})
    rows = Tracks.from_xarray(dataset).table.select("frame", "name", "x", "y").rows()
    assert rows == [(3, "a", 1, 5), (3, "b", 2, 6)]


@pytest.mark.parametrize("name", ["Places", "Behaviour", "Pairs", "Patterns"])
def test_an_analysis_gives_what_it_names_and_can_be_used_again(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    analysis, tracks = getattr(analyses, f"{name}Analysis")(), make_points(swim_in_lanes(330))
    first, second = analysis(tracks), analysis(tracks)
    assert first.tables.keys() <= analysis.tables.keys()
    assert set() < first.pictures.keys() <= analysis.pictures.keys()
    assert all(table.equals(second[key]) for key, table in first.tables.items())
    assert not list(tmp_path.iterdir())
    with pytest.raises(analyses.NotApplicableError, match="no fish"):
        analysis(Tracks.empty())


def test_an_analysis_is_left_out_by_null(tmp_path):
    fishtrack.save_tracks(make_points(swim_in_lanes()), tmp_path / "a.parquet")
    left_out = [f"analyses.{name}=null" for name in ("behaviour", "places", "patterns")]
    results = fishtrack.analyze(tmp_path / "a.parquet", tmp_path, overrides=left_out)
    assert not (results.folder / "fish.csv").exists()
    assert results.fish.columns[:2] == ["id", "leading_s"]


def test_a_named_format_overrules_the_content(tmp_path):
    (path := tmp_path / "boxes.csv").write_text("frame,id,x,y,width,height\n1,1,10,10,4,2\n")
    rows = [
        fishtrack.load_tracks(path, format=f).table.select("frame", pl.col("x")).row(0)
        for f in (None, "mot")
    ]
    assert rows == [(1, 10), (0, 12)]
    with pytest.raises(FishtrackError, match="must be one of"):
        fishtrack.load_tracks(path, format="excel")
