import json
import shutil
import subprocess
import sys
from dataclasses import replace

import av
import pytest
from scenes import film, score_points, swim_in_lanes

import fishtrack
from fishtrack.io.tracks.mot import save_mot
from fishtrack.pipeline import demo


@pytest.fixture(scope="module")
def lanes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("films") / "lanes"
    return folder, film(swim_in_lanes(), folder)


def test_track_writes_every_file(cli, lanes, tmp_path):
    folder, truth = lanes
    video = shutil.copy(folder / "video.mp4", tmp_path / "bäck [1] day.2.mp4")
    outcome = cli("track", video, "--out", tmp_path / "out", "--overlay", "tracker=paper")
    results = tmp_path / "out" / "bäck [1] day.2"
    assert (outcome.code, outcome.out) == (0, f"{results}: 3 tracks in 60 frames\n")
    for name in "tracks.parquet", "tracks.csv", "tracks.txt":
        assert score_points(truth, fishtrack.load_tracks(results / name))["IDF1"] == 1
    run = json.loads((results / "run.json").read_text())
    assert (run["format_version"], run["fishtrack_version"]) == (1, fishtrack.__version__)
    assert run["config"]["tracker"]["alpha"] == 0.9
    assert (results / "paths.png").stat().st_size > 1000
    with av.open(results / "overlay.mp4") as overlay:
        assert (overlay.streams.video[0].codec.name, overlay.streams.video[0].frames) == (
            "h264",
            60,
        )


def test_a_bad_input_does_not_stop_the_batch(cli, lanes, tmp_path):
    (tmp_path / "empty.mp4").touch()
    outcome = cli("track", tmp_path / "empty.mp4", lanes[0], "--out", tmp_path / "out")
    assert outcome.code == 2
    assert outcome.err.count("error: ") == 1
    assert "empty.mp4" in outcome.err
    assert [path.name for path in (tmp_path / "out").glob("*/")] == ["lanes"]


def test_two_inputs_with_one_name_keep_their_own_folders(cli, lanes, tmp_path):
    twin = shutil.copytree(lanes[0], tmp_path / "other" / "lanes")
    cli("track", lanes[0], twin, "--out", tmp_path / "out")
    cli("track", twin, "--out", tmp_path / "out")
    runs = {
        p.parent.name: json.loads(p.read_text())["input"] for p in tmp_path.glob("out/*/run.json")
    }
    assert runs == {"lanes": str(lanes[0]), "lanes-2": str(twin)}


def test_given_detections_need_no_pixels(cli, lanes, tmp_path):
    folder, truth = lanes
    save_mot(truth, tmp_path / "boxes" / "det" / "det.txt")
    shutil.copy(folder / "seqinfo.ini", tmp_path / "boxes")
    assert "--detections" in cli("track", tmp_path / "boxes", "--out", tmp_path / "out").err
    cli("track", tmp_path / "boxes", "--detections", "det/det.txt", "--out", tmp_path / "out")
    tracks = fishtrack.load_tracks(tmp_path / "out" / "boxes" / "tracks.parquet")
    assert score_points(truth, tracks)["IDF1"] == 1


def test_region_leaves_a_lane_out(lanes):
    tracks = fishtrack.track_video(lanes[0] / "video.mp4", roi="0,0,320,150")
    assert len(set(tracks.ids)) == 2
    assert tracks.table["y"].max() < 150


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["tracker=best"], "choose deepsort, "),
        (["tracker.colour=1"], "no setting tracker.colour"),
        (["tracker=paper", "tracker.alpha=high"], "must be a number"),
        (["tracker=paper", "tracker.alpha=7"], "between 0 and 1"),
        (["tracker.alpha=[1"], "cannot be read"),
        (["detector.background.samples=0"], "samples"),
        (["--fish", "0"], "1 or more"),
        (["--fps", "0"], "above 0"),
        (["--weights", "gone.pt"], "gone.pt: no such"),
        (["--detections", "gone.txt"], "gone.txt"),
        (["--roi", "1,2"], "left,top,width,height"),
    ],
)
def test_a_slip_gets_one_line_and_writes_nothing(cli, lanes, tmp_path, arguments, cause):
    outcome = cli("track", lanes[0], "--out", tmp_path / "out", *arguments)
    assert outcome.code == 2
    assert cause in outcome.err
    assert outcome.err.count("\n") == 1
    assert not (tmp_path / "out").exists()


def test_demo_prints_its_scores(cli, tmp_path, monkeypatch):
    # The wheel's test runs it at full length.
    monkeypatch.setattr(demo, "_TANK", replace(demo._TANK, seconds=3))
    outcome = cli("demo", "--out", tmp_path)
    assert outcome.code == 0
    assert "IDF1" in outcome.out
    truth, tracks = tmp_path / "input" / "simulated-tank", tmp_path / "simulated-tank"
    scores = json.loads(cli("evaluate", truth / "gt/gt.txt", tracks / "tracks.txt", "--json").out)
    assert scores["MOTA"] > 0.8
    assert f"{100 * scores['MOTA']:.2f}" in outcome.out


def test_the_command_line_starts_without_heavy_imports():
    program = "import sys, fishtrack.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"torch", "cv2", "polars", "numpy", "hydra"} & set(loaded)


def test_a_missing_libgl_gets_the_fix(tmp_path):
    (tmp_path / "cv2.py").write_text("raise ImportError('libGL.so.1: cannot open shared object')")
    program = "from fishtrack.cli.main import main; main(['track', 'tank.mp4', '--out', 'out'])"
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "install libgl1" in done.stderr
