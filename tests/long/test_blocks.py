"""Long recordings: seams, resuming, changed inputs, locks and full disks."""

import errno
import json
import os
import shutil
import subprocess
import sys
import threading
from itertools import islice

import numpy as np
import pytest
from scenes import film, make_tracker, make_truth, score_points, stream_boxes, swim_in_lanes

import fishtrack
from fishtrack.io.stored.parts import Parts
from fishtrack.io.video import open_video, write_video
from fishtrack.io.video.rereading import Rereader
from fishtrack.results.folder import lock_folder
from fishtrack.synthetic import TankSettings, simulate_tank
from fishtrack.tracking.blocks import BlockTracker
from fishtrack.tracking.tracker import Setting

BLOCKS = "block_s=2"


@pytest.fixture(scope="module")
def tank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    simulate_tank(TankSettings(fish=4, seconds=7, size=(320, 240), body_length=30)).save(
        folder / "tank"
    )
    fishtrack.track_video(folder / "tank", folder / "unbroken", overrides=[BLOCKS])
    return folder / "tank", (folder / "unbroken/tank/tracks.txt").read_bytes()


@pytest.mark.parametrize(
    ("name", "fish"), [("whole_video", 3), ("whole_video", None), ("paper", None)]
)
def test_ids_are_carried_over_every_seam(name, fish):
    paths = swim_in_lanes(200)
    if fish:
        paths[50:70, 0] = paths[100:190] = np.nan
    tracker = BlockTracker(make_tracker(f"tracker={name}"), 2)
    blocks = list(
        tracker.track(lambda start: islice(stream_boxes(paths), start, None), Setting(fish))
    )
    table = blocks[0].tracking.tracks.table.clear()
    for block in blocks:
        table = table.vstack(block.tracking.tracks.table)
    assert (len(blocks), blocks[-1].end) == (4, 200)
    assert score_points(make_truth(paths), fishtrack.Tracks(table))["IDF1"] == 1


def test_the_three_files_agree_and_equal_the_tracks_made_in_memory(tank):
    folder = tank[0].parent / "unbroken/tank"
    whole = fishtrack.load_tracks(folder / "tracks.parquet")
    assert (whole.frame_count, whole.fps, len(whole)) == (210, 30, 840)
    assert whole.table.equals(fishtrack.track_video(tank[0], overrides=[BLOCKS]).table)
    for name in "tracks.csv", "tracks.txt":
        np.testing.assert_allclose(
            fishtrack.load_tracks(folder / name).points, whole.points, atol=1e-3
        )


@pytest.mark.parametrize("last_save", range(1, 9))
def test_a_run_that_dies_at_any_save_ends_with_the_same_tracks(
    cli, tank, tmp_path, monkeypatch, last_save
):
    saves, save = [], Parts.save

    def save_and_die(parts, *arguments, **notes):
        save(parts, *arguments, **notes)
        saves.append(parts.folder.name)
        if len(saves) == last_save:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Parts, "save", save_and_die)
        assert cli("track", tank[0], "--out", tmp_path, BLOCKS).code != 0
    if last_save == 5:
        shutil.rmtree(tmp_path / "tank/detections")
    outcome = cli("track", tank[0], "--out", tmp_path, BLOCKS)
    assert ("carrying on" in outcome.err) == ("blocks" in saves)
    assert (tmp_path / "tank/tracks.txt").read_bytes() == tank[1]


def test_a_really_killed_run_frees_its_folder_and_carries_on(cli, tank, tmp_path):
    command = [
        sys.executable,
        "-c",
        "from fishtrack.cli.main import main; main()",
        "track",
        tank[0],
    ]
    with subprocess.Popen([*command, "--out", tmp_path, BLOCKS]) as run:
        while run.poll() is None and not (tmp_path / "tank/blocks/000000.parquet").exists():
            threading.Event().wait(0.005)
        run.kill()
    (tmp_path / "tank/.partial-left.csv").touch()
    assert "carrying on" in cli("track", tank[0], "--out", tmp_path, BLOCKS).err
    assert (tmp_path / "tank/tracks.txt").read_bytes() == tank[1]
    assert not [*tmp_path.glob("tank/.partial*"), *tmp_path.glob("tank/blocks")]


def test_only_the_stages_that_a_change_touches_run_again(cli, tmp_path):
    film(swim_in_lanes(20), tmp_path / "lanes")

    def find_reused(*arguments):
        err = cli("track", tmp_path / "lanes", "--out", tmp_path / "out", *arguments).err
        return (
            "tracks" if "up to date" in err else "detections" if "of the last run" in err else None
        )

    assert [find_reused(), find_reused(), find_reused("--overlay")] == [None, "tracks", "tracks"]
    assert (tmp_path / "out/lanes/overlay.mp4").exists()
    (tmp_path / "out/lanes/tracks.csv").unlink()
    assert [find_reused(), find_reused("tracker=iou")] == ["detections"] * 2
    (tmp_path / "out/lanes/detections/000000.parquet").write_bytes(b"damaged")
    assert [find_reused(), find_reused("--fish", 3)] == [None, None]
    film(swim_in_lanes(21), tmp_path / "lanes")
    assert find_reused("--fish", 3) is None


def test_a_second_run_on_the_same_folder_is_refused(cli, tank, tmp_path):
    outcomes = []
    with lock_folder(tmp_path / "tank"):
        other = threading.Thread(
            target=lambda: outcomes.append(cli("track", tank[0], "--out", tmp_path))
        )
        other.start()
        other.join()
    assert (outcomes[0].code, "in use by another run" in outcomes[0].err) == (2, True)


@pytest.mark.parametrize("room", [2_000, 30_000, 60_000])
def test_a_full_disk_gets_one_sentence_and_harms_nothing(cli, tank, tmp_path, room):
    resource = pytest.importorskip("resource")
    shutil.copytree(tank[0].parent / "unbroken", tmp_path / "out")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
    try:
        with pytest.raises(
            fishtrack.FishtrackError, match=f"cannot be written .*{os.strerror(errno.EFBIG)}"
        ):
            fishtrack.track_video(tank[0], tmp_path / "out", overrides=["block_s=3"])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert (tmp_path / "out/tank/tracks.txt").read_bytes() == tank[1]
    assert not list(tmp_path.rglob(".partial*"))
    assert cli("track", tank[0], "--out", tmp_path / "out", "block_s=3").code == 0


def test_a_recording_in_several_files_is_tracked_as_one(cli, tmp_path):
    truth = film(swim_in_lanes(), tmp_path / "whole")
    images = [frame.picture.bgr for frame in open_video(tmp_path / "whole").frames()]
    for name, part in (("part9", images[:25]), ("part10", images[25:41]), ("part11", images[41:])):
        write_video(tmp_path / "camera" / f"{name}.mp4", part, 30)
    assert cli("track", tmp_path / "camera", "--join", "--out", tmp_path, "block_s=1").code == 0
    tracks = fishtrack.load_tracks(tmp_path / "part9-joined/tracks.parquet")
    assert score_points(truth, tracks)["IDF1"] == 1
    np.testing.assert_allclose(tracks.table["time_s"], tracks.frames / 30, atol=1e-4)
    assert (
        "up to date"
        in cli("track", tmp_path / "camera", "--join", "--out", tmp_path, "block_s=1").err
    )
    assert json.loads((tmp_path / "part9-joined/run.json").read_text())["video"]["frames"] == 60


def test_a_file_that_cannot_seek_is_decoded_twice_at_most(tank, monkeypatch):
    video, decoded = open_video(tank[0]), []
    video.can_seek, frames = False, video.frames
    monkeypatch.setattr(video, "frames", lambda: (decoded.append(0) or frame for frame in frames()))
    reader = Rereader(video)
    for start in range(0, 180, 20):
        assert [frame.index for frame in islice(reader.frames(start), 25)] == list(
            range(start, start + 25)
        )
    assert len(decoded) < 2 * 185
