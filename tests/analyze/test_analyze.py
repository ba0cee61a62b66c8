import json
import shutil

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import film, make_points, swim_in_lanes

import fishtrack
from fishtrack.core.corrections import Correction, apply_corrections
from fishtrack.io.stored.corrections import save_corrections
from fishtrack.io.tables.treatments import load_treatments
from fishtrack.io.video.images import save_image


def list_statuses(results):
    return {name: stage["status"] for name, stage in results.record["stages"].items()}


def save_lanes(path, fish=3):
    fishtrack.save_tracks(make_points(swim_in_lanes(fish=fish)), path)
    return path


def test_a_video_gets_every_stage_and_only_what_changed_runs_again(tmp_path):
    film(swim_in_lanes(80), tmp_path / "lanes", fps=8)

    def list_done(**flags):
        statuses = list_statuses(fishtrack.analyze(tmp_path / "lanes", tmp_path / "out", **flags))
        assert set(statuses.values()) <= {"done", "reused"}
        return {name for name, status in statuses.items() if status == "done"}

    assert list_done() == {"tracks", "places", "behaviour", "pairs", "patterns", "video", "startle"}
    assert list_done() == set()
    assert list_done(px_per_cm=10) == {"behaviour"}
    (tmp_path / "out/lanes/preview.mp4").unlink()
    assert list_done(px_per_cm=10, overrides=["pairs.encoder.max_distance=1"]) == {"pairs", "video"}


def test_skipped_stages_say_why_and_a_failure_is_alone(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("fishtrack.analyses.places.draw_places", lambda *_: 1 / 0)
    outcome = cli(
        "analyze", save_lanes(tmp_path / "one.parquet", fish=1), "--out", tmp_path / "out"
    )
    page = (tmp_path / "out/one/report.html").read_text()
    for text in "because there is only one fish", "ZeroDivisionError":
        assert text in outcome.err
        assert text in page
    assert outcome.code == 2
    assert len(pl.read_csv(tmp_path / "out/summary.csv")) == 1


def test_a_folder_of_videos_with_no_fish_and_a_bad_one_gets_a_report(cli, tmp_path):
    film(swim_in_lanes(10, fish=0), tmp_path / "bare")
    (tmp_path / "videos").mkdir()
    shutil.copy(tmp_path / "bare/video.mp4", tmp_path / "videos/day 1.mp4")
    (tmp_path / "videos/day 0.mp4").touch()
    outcome = cli("analyze", tmp_path / "videos", "--out", tmp_path / "out")
    assert (outcome.code, outcome.err.count("error:")) == (2, 1)
    assert "No fish were found" in (tmp_path / "out/day 1/report.html").read_text()
    assert "./day%201/report.html" in (tmp_path / "out/index.html").read_text()


def test_the_summary_is_joined_to_the_treatments_and_follows_corrections(cli, tmp_path):
    inputs = [save_lanes(tmp_path / name) for name in ("a.day.2.parquet", "b.parquet", "c.parquet")]
    table = "Experiment 4\nVideo;Dose;Note\nA.day.2;0,5;=1+1\nC:\\tanks\\b.parquet;007;\nd;1;\n"
    (tmp_path / "plan.csv").write_text(table, "utf-16")
    outcome = cli(
        "analyze", *inputs, "--out", tmp_path / "out", "--treatments", tmp_path / "plan.csv"
    )
    assert "'d', which is not" in outcome.err
    assert "no row for fish of c" in outcome.err
    save_corrections(
        [Correction("delete", 0, 3)], fishtrack.load_tracks(inputs[1]), tmp_path / "fix.json"
    )
    assert cli("correct", tmp_path / "out/b", tmp_path / "fix.json").code == 0
    summary = pl.read_csv(tmp_path / "out/summary.csv", infer_schema=False)
    assert summary.columns[:4] == ["recording", "id", "Dose", "Note"]
    expected = (
        [("a.day.2", "0,5", "'=1+1")] * 3 + [("b", "007", None)] * 2 + [("c", None, None)] * 3
    )
    assert summary.select("recording", "Dose", "Note").rows() == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tank,dose\na,1\n", "named recording"),
        ("recording,dose\na,1\na,2\n", "line 3: repeats"),
        ("recording,dose\n,1\n", "line 2"),
    ],
)
def test_bad_treatments_are_refused(tmp_path, text, cause):
    (tmp_path / "plan.csv").write_text(text)
    with pytest.raises(fishtrack.FishtrackError, match=cause):
        load_treatments(tmp_path / "plan.csv")


def test_corrections_for_other_tracks_or_of_no_sense_change_nothing(cli, tmp_path):
    tracks = fishtrack.load_tracks(save_lanes(tmp_path / "results/tracks.parquet"))
    save_corrections(
        [Correction("swap", 5, 1, 2)], make_points(swim_in_lanes() + 1), tmp_path / "other.json"
    )
    save_corrections([Correction("swap", 5, 1, 9)], tracks, tmp_path / "stranger.json")
    record = json.loads((tmp_path / "stranger.json").read_text())
    record["corrections"][0]["frame"] = "soon"
    (tmp_path / "odd.json").write_text(json.dumps(record))
    for name, cause in (("other", "other tracks"), ("stranger", "fish 9"), ("odd", "damaged")):
        outcome = cli("correct", tmp_path / "results", tmp_path / f"{name}.json")
        assert (outcome.code, cause in outcome.err) == (2, True)
    assert [path.name for path in (tmp_path / "results").iterdir()] == ["tracks.parquet"]


def test_joining_keeps_one_row_for_each_frame_and_prefers_a_seen_one():
    paths = swim_in_lanes(6, 2)
    paths[4:, 0], paths[:2, 1] = np.nan, np.nan
    tracks = make_points(paths, interpolated=(np.arange(6) == 3)[:, None] & [True, False])
    joined = apply_corrections(tracks, [Correction("join", 0, 1, 2)]).table
    assert (joined["id"].to_list(), joined["y"].to_list()) == ([1] * 6, [60, 60, 60, 120, 120, 120])


@given(st.lists(st.tuples(st.integers(0, 9), st.permutations([1, 2, 3])), max_size=5))
def test_swaps_are_undone_by_the_same_swaps_in_reverse(swaps):
    tracks, corrections = (
        make_points(swim_in_lanes(10)),
        [Correction("swap", at, *ids[:2]) for at, ids in swaps],
    )
    assert apply_corrections(tracks, corrections + corrections[::-1]).table.equals(tracks.table)


def test_results_never_overwrite_the_tracks_of_a_video_or_land_among_frames(cli, tmp_path):
    film(swim_in_lanes(10), tmp_path / "tank")
    cli("track", tmp_path / "tank", "--out", tmp_path)
    assert not (tmp_path / "tank/tracks.parquet").exists()
    before = (tmp_path / "tank-2/tracks.parquet").read_bytes()
    outcome = cli("analyze", save_lanes(tmp_path / "tank-2/tank-2.csv"), "--out", tmp_path)
    assert (outcome.code, (tmp_path / "tank-2/tracks.parquet").read_bytes()) == (2, before)


def test_an_assumed_frame_rate_is_said_once(cli, tmp_path):
    for number in range(5):
        save_image(np.full((48, 64, 3), 120, np.uint8), tmp_path / f"frames/{number}.png")
    outcome = cli("analyze", tmp_path / "frames", "--out", tmp_path / "out")
    page = (tmp_path / "out/frames/report.html").read_text()
    assert outcome.err.count("is assumed") == page.count("is assumed") == 1
