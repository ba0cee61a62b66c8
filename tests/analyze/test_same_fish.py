"""Ids from one recording to the next, and what corrections teach."""

import json
import shutil

import numpy as np
import polars as pl
import pytest
from tadpoles import ALIKE, UNLIKE, patrol, save_film, stream

import fishtrack
from fishtrack.core.corrections import Correction
from fishtrack.io.stored.corrections import save_corrections
from fishtrack.io.video.images import save_image

PLAIN = "--fish", 4, "detector=background", "tracker.identity.budget_s=0"
LANES = 2, 0, 3, 1


@pytest.fixture(scope="module")
def monday(tmp_path_factory):
    folder = tmp_path_factory.mktemp("days")
    save_film(folder / "tuesday.mp4", patrol(120, LANES), UNLIKE)
    fishtrack.track_video(
        save_film(folder / "monday.mp4", patrol(120), UNLIKE), folder, fish=4, overrides=PLAIN[2:]
    )
    return folder / "monday"


def list_by_lane(folder):
    table = fishtrack.load_tracks(folder / "tracks.parquet").table
    return table.group_by("id").agg(pl.mean("y")).sort("y")["id"].to_numpy()


def correct(folder, *corrections):
    save_corrections(
        corrections, fishtrack.load_tracks(folder / "tracks.parquet"), folder / "fix.json"
    )
    return "correct", folder, folder / "fix.json"


def test_the_same_fish_get_their_earlier_ids_and_the_report_shows_them(cli, monday, tmp_path):
    words = "analyze", monday.with_name("tuesday.mp4"), "--same-fish-as", monday, "--out", tmp_path
    assert cli(*words, *PLAIN).code == 0
    assert list_by_lane(tmp_path / "tuesday")[list(LANES)].tolist() == list_by_lane(monday).tolist()
    matches = pl.read_csv(tmp_path / "tuesday/same_fish.csv")
    assert matches["earlier_id"].to_list() == [1, 2, 3, 4]
    assert matches["probability"].min() > 0.9
    page = (tmp_path / "tuesday/report.html").read_text()
    assert page.count('alt="Fish ') == 4
    assert page.count("All fish have their ids from monday") == 1
    assert "estimated identity accuracy" in page


def test_strangers_are_not_guessed_at_and_get_ids_of_their_own(cli, monday, tmp_path):
    film = save_film(
        tmp_path / "others.mp4", patrol(120), [(shade,) * 3 for shade in (0, 40, 70, 100)]
    )
    outcome = cli("track", film, "--same-fish-as", monday, "--out", tmp_path, *PLAIN)
    assert "not recognised as those of monday" in outcome.err
    assert sorted(list_by_lane(tmp_path / "others")) == [5, 6, 7, 8]
    assert pl.read_csv(tmp_path / "others/same_fish.csv")["earlier_id"].null_count() == 4


def test_the_terminal_and_the_report_say_when_fish_cannot_be_told_apart(cli, tmp_path):
    # As pictures, since a codec would carry each rigid tadpole's rounding errors along with it.
    for frame, _ in stream(patrol(120), ALIKE):
        save_image(frame.picture.grey, tmp_path / f"film/clones/{frame.index}.png")
    outcome = cli("analyze", tmp_path / "film/clones", "--fps", 30, "--out", tmp_path, *PLAIN)
    sentence = "These fish cannot be told apart by their appearance, so motion alone decides"
    assert sentence in outcome.err
    assert (tmp_path / "clones/report.html").read_text().count(sentence) == 1


def test_a_correction_teaches_the_gallery_and_so_the_next_recording(cli, monday, tmp_path):
    folder = shutil.copytree(monday, tmp_path / "monday")
    outcome = cli(*correct(folder, Correction("swap", 0, 1, 2)))
    assert "look exchanged" not in outcome.err
    cli(
        "track",
        monday.with_name("tuesday.mp4"),
        "--same-fish-as",
        folder,
        "--out",
        tmp_path,
        *PLAIN,
    )
    expected = np.array([0, 2, 1, 3, 4])[list_by_lane(monday)]
    assert list_by_lane(tmp_path / "tuesday")[list(LANES)].tolist() == expected.tolist()
    cli(*correct(folder))
    assert not (folder / "gallery_corrected.parquet").exists()


def test_a_swap_that_the_gallery_sees_through_is_questioned(cli, monday, tmp_path):
    folder, swap = shutil.copytree(monday, tmp_path / "monday"), Correction("swap", 50, 1, 2)
    assert "fish 1 and 2 look exchanged from about frame 50" in cli(*correct(folder, swap)).err
    assert "exchanged" not in cli(*correct(folder, swap, Correction("swap", 55, 1, 2))).err


def test_an_earlier_recording_of_no_use_is_refused_before_any_work(cli, monday, tmp_path):
    def refuse(earlier, *more):
        words = "track", monday.with_name("tuesday.mp4"), "--out", tmp_path / "out", *more
        outcome = cli(*words, "--same-fish-as", earlier)
        assert (outcome.code, (tmp_path / "out/tuesday").exists()) == (2, False)
        return outcome.err

    folder = shutil.copytree(monday, tmp_path / "copy")
    gallery = folder / "gallery.parquet"
    assert "no such folder" in refuse(tmp_path / "nowhere")
    assert "not a results folder" in refuse(folder / "detections")
    assert "default tracker" in refuse(folder, "tracker=iou")
    metadata = {"fishtrack_gallery": json.dumps({"format_version": 2})}
    pl.read_parquet(gallery.read_bytes()).write_parquet(gallery, metadata=metadata)
    assert "upgrade" in refuse(folder)
    gallery.write_bytes(gallery.read_bytes()[:500])
    assert "damaged" in refuse(folder)
    gallery.unlink()
    assert "has no gallery" in refuse(folder)
