import numpy as np
import polars as pl
import pytest

from fishtrack.analyses import StartleAnalysis
from fishtrack.io.tracks import save_tracks
from fishtrack.io.video import open_video, write_video
from fishtrack.pipeline.config import build, load_config
from fishtrack.startle import DartDetector, PaperDetector, StartleDetector
from fishtrack.synthetic import TankSettings, film_paths

HEADER = "onset_frame,end_frame,time_s,score,x,y,id"


@pytest.fixture(scope="module")
def dart(tmp_path_factory):
    """A video and its tracks. At frame 20, fish 2 darts past fish 1."""
    steps = np.full((45, 2), 2.0)
    steps[20:25, 1] = 20
    paths = np.dstack([steps.cumsum(axis=0) + np.array([80, 40]), np.tile([100, 122], (45, 1))])
    tank = film_paths(paths, TankSettings(size=(320, 240), body_length=24, fps=15))
    folder = tmp_path_factory.mktemp("dart")
    write_video(folder / "dart.mp4", tank.images(), 15)
    save_tracks(tank.truth, folder / "truth.csv")
    return folder / "dart.mp4", tank.truth


def test_a_dart_gets_a_row_a_fish_and_a_strip(cli, dart, tmp_path):
    outcome = cli("startle", dart[0], "--out", tmp_path, "--tracks", dart[0].with_name("truth.csv"))
    table = pl.read_csv(tmp_path / "dart" / "startles.csv")
    assert (outcome.code, ",".join(table.columns), table["id"].to_list()) == (0, HEADER, [2])
    assert abs(table["onset_frame"][0] - 20) <= 2
    assert len(list(tmp_path.glob("dart/startles/*.jpg"))) == 1
    assert (tmp_path / "dart" / "startle_score.png").is_file()


def test_a_tracks_file_is_enough(cli, dart, tmp_path):
    (tmp_path / "taps.csv").write_text("name,start,end\ntap,1.2,\n")
    source = dart[0].with_name("truth.csv")
    assert cli("startle", source, "--out", tmp_path, "--periods", tmp_path / "taps.csv").code == 0
    assert ",".join(pl.read_csv(tmp_path / "truth/startles.csv").columns) == HEADER
    fish = pl.read_csv(tmp_path / "truth/startled_fish.csv")
    assert fish["id", "onset_frame", "event", "latency_s"].rows() == [(2, 20, "tap", 0.1333)]


def test_tracks_in_the_results_folder_are_used(cli, dart, tmp_path):
    save_tracks(dart[1], tmp_path / "dart" / "tracks.parquet")
    cli("startle", dart[0], "--out", tmp_path)
    assert pl.read_csv(tmp_path / "dart" / "startles.csv")["id"].to_list() == [2]


def test_no_startle_leaves_a_header_and_nothing_of_the_paper_run_before(cli, dart, tmp_path):
    folder = tmp_path / "dart"
    cli("startle", dart[0], "--out", tmp_path, "startle=paper", "startle.detector.cells=[4,5]")
    assert len(pl.read_csv(folder / "startle_series.csv")) == 45
    assert len([*folder.glob("startles/*"), *folder.glob("startle_series.*")]) == 3
    outcome = cli("startle", dart[0], "--out", tmp_path, "--roi", "0,180,320,60")
    assert (folder / "startles.csv").read_text() == HEADER + "\n"
    assert "no startle was seen" in outcome.err
    assert not [*folder.glob("startles/*"), *folder.glob("startle_series.*")]


@pytest.mark.parametrize("method", ["default", "paper"])
def test_a_single_frame_is_no_error(cli, tmp_path, method):
    write_video(tmp_path / "one.mp4", [np.zeros((32, 32), np.uint8)], 15)
    assert cli("startle", tmp_path / "one.mp4", "--out", tmp_path, f"startle={method}").code == 0


def test_the_analysis_gives_its_table_and_writes_nothing(dart, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert StartleAnalysis()(dart[1], open_video(dart[0]))["startles"]["id"].to_list() == [2]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "kind"), [("default", StartleDetector), ("paper", PaperDetector)])
def test_the_configs_agree_with_the_classes(name, kind):
    assert build(load_config("analysis", []).startle.darts) == DartDetector()
    assert repr(build(load_config("analysis", [f"startle={name}"]).startle.detector)()) == repr(
        kind()
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["startle.detector.threshold=0"], "threshold must be above 0"),
        (["startle.darts.least_speed=0"], "least_speed must be above 0"),
        (["startle.strips=-1"], "startle.strips"),
        (["startle=paper", "startle.detector.cells=[10]"], "from 1 to 9"),
        (["--tracks", "missing.csv"], "missing.csv"),
        (["other.mp4", "--tracks", "a.csv"], "one input"),
        (["--roi", "1,2,3"], "region"),
    ],
)
def test_bad_input_gets_one_sentence(cli, dart, tmp_path, words, cause):
    outcome = cli("startle", dart[0], "--out", tmp_path, *words)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert cause in outcome.err
