"""Fair comparisons: the statistics, the evaluation script and the sweep."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scenes import make_truth, swim_in_lanes
from scipy import stats

from fishtrack import save_tracks
from fishtrack.io.video.images import save_image
from fishtrack.metrics.comparison import (
    average_recordings,
    choose_setting,
    estimate_mean,
    leave_recordings_out,
)
from fishtrack.metrics.sequences import find_labelled_sequences

ROOT = Path(__file__).parents[2]


def tabulate(hota, recordings):
    """From (settings, sequences) scores."""
    return pl.DataFrame(
        {"setting": str(row), "sequence": str(at), "recording": recordings[at], "HOTA": float(each)}
        for (row, at), each in np.ndenumerate(hota)
    )


@given(arrays(float, st.integers(2, 9), elements=st.integers(0, 100), unique=True))
def test_the_interval_is_students(values):
    mean, margin = estimate_mean(pl.Series(values))
    interval = stats.ttest_1samp(values, 0).confidence_interval()
    assert (mean - margin, mean + margin) == pytest.approx(tuple(interval))


def test_copies_of_a_recording_count_once():
    scores = tabulate([[60, 60, 60, 10], [50, 50, 50, 30]], "aaab")
    assert choose_setting(scores) == "1"
    assert average_recordings(scores.filter(setting="0"), "HOTA").to_list() == [60, 10]


@given(*[arrays(int, (3, size), elements=st.integers(0, 100)) for size in (2, 2, 3)])
def test_a_recording_has_no_say_in_its_own_setting(own, altered, others):
    first, second = (
        leave_recordings_out(tabulate(np.c_[each, others], "aabbc")).filter(recording="a")
        for each in (own, altered)
    )
    assert first["setting"].to_list() == second["setting"].to_list()
    assert first["HOTA"].to_list() == own[int(first["setting"][0])].tolist()


def test_a_setting_that_lacks_a_sequence_is_refused():
    with pytest.raises(ValueError, match="every sequence"):
        leave_recordings_out(tabulate([[1, 2], [3, 4]], "ab")[:3])


@pytest.fixture
def data(tmp_path):
    """Fish whose boxes overlap by 0.2 from frame to frame, and are all missed in one."""
    for name, fish in ("a", 2), ("a-15fps", 2), ("b", 3):
        paths, folder = swim_in_lanes(10, fish), tmp_path / "data" / name
        save_tracks(make_truth(paths), folder / "gt/gt.txt")
        paths[5] = np.nan
        save_tracks(make_truth(paths), folder / "det/det.txt")
        (folder / "seqinfo.ini").write_text("frameRate=15\nimWidth=320\nimHeight=240\n")
    return tmp_path / "data"


def run(script, *words):
    done = subprocess.run([sys.executable, ROOT / script, *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_both_layouts_are_found_and_grouped_by_recording(data):
    shutil.copytree(data / "b", data / "more/b-val")
    (data / "tank/Annotations").mkdir(parents=True)
    (data / "tank/Annotations/frame_0001.xml").write_text("<annotation/>")
    save_image(np.zeros((8, 8), np.uint8), data / "tank/JPEGImages/frame_0001.png")
    found = find_labelled_sequences([data])
    assert sorted(each.recording for each in found) == ["a", "a", "b", "b", "tank"]
    assert found[-1].source == data / "tank/JPEGImages"
    assert {each.recording for each in find_labelled_sequences([data], "a")} == {"a", "b"}


def test_the_script_tunes_a_baseline_and_fills_its_gaps(data, tmp_path):
    grid = "paper: [[{tracker.patience_s: 0}], [{tracker.overlap: false}]]"
    (tmp_path / "grids.yaml").write_text(grid)
    words = "--trackers", "paper", "--tune", "--grids", tmp_path / "grids.yaml"
    shown = run("scripts/compare_trackers.py", data, *words, "--csv", tmp_path / "scores.csv")
    assert "| a-15fps | a | 10 | 15.0 | not given | no | file det/det.txt |" in shown
    scores = pl.read_csv(tmp_path / "scores.csv")
    assert scores.filter(tracker="paper")["IDSW"].min() > 0
    tuned = scores.filter(tracker="paper, tuned")
    assert set(tuned["setting"]) == {"tracker.overlap=false fill_s=0.3"}
    assert tuned["HOTA"].to_list() == pytest.approx([100] * 3)


def test_a_hydra_sweep_ends_with_a_setting_for_track(data, tmp_path):
    sweep = "tracker@tracking.tracker=iou", "tracking.tracker.min_overlap=0.1,0.5"
    places = f"data.root={data}", f"runs={tmp_path / 'runs'}"
    shown = run("train.py", "--multirun", "+experiment=tune", *places, *sweep)
    assert "tuned, with each recording left out" in shown
    scores = pl.read_csv(next(tmp_path.glob("runs/tune-*/scores.csv")))
    hota = dict(scores.group_by("setting").agg(pl.mean("HOTA")).rows())
    assert hota["tracker=iou tracker.min_overlap=0.1"] > hota["tracker=iou tracker.min_overlap=0.5"]
    assert f"Best on all recordings: {max(hota, key=hota.get)}\n" in shown
    assert "defaults" in hota
