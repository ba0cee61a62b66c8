"""The report in a real browser."""

import shutil
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scenes import FPS, film, make_points, score_points, swim_in_lanes

import fishtrack
from fishtrack.core.corrections import Correction, apply_corrections

MARKUP = "<b>x</b>"


@pytest.fixture
def open_page(browser):
    """Opens a file, and fails the test afterwards on any error or any request beyond the disk."""
    page, faults = browser.new_page(viewport={"width": 1200, "height": 1400}), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on(
        "request",
        lambda each: each.url.startswith(("file:", "data:", "blob:")) or faults.append(each.url),
    )
    page.set_default_timeout(20_000)
    yield lambda path: page.goto(path.as_uri()) and page
    page.close()
    assert faults == []


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Two fish cross at frame 45, and their tracks trade ids there."""
    folder, x, y = (
        tmp_path_factory.mktemp("planted"),
        np.linspace(40, 280, 91),
        np.linspace(60, 180, 91),
    )
    truth = film(np.stack([np.c_[x, y], np.c_[x, y[::-1]]], axis=1), folder / "film")
    switched = apply_corrections(truth, [Correction("swap", 45, 1, 2)])
    names = pl.when(id=1).then(pl.lit(MARKUP)).otherwise(pl.lit("=1+1"))
    source = folder / "<i>tank & co.parquet"
    fishtrack.save_tracks(replace(switched, table=switched.table.with_columns(name=names)), source)
    flags = {"video": folder / "film", "zones": [f"{MARKUP}=0,0,99,99"]}
    return fishtrack.analyze(source, folder / "out", **flags), truth


def wait_until(page, condition):
    page.wait_for_function(f"() => {condition}")


def test_the_video_plays_and_an_event_seeks_it(open_page, planted):
    page = open_page(planted[0].report)
    page.click("#play")
    wait_until(
        page, "video.videoWidth === 320 && video.currentTime > 0.3 && player.shown.length === 2"
    )
    event = page.locator("[data-seek]").last
    event.click()
    frame = round(float(event.get_attribute("data-seek")) * FPS)
    wait_until(page, f"video.paused && !video.seeking && player.step === {frame}")
    for key in "ArrowRight", "ArrowRight", "ArrowLeft":
        page.keyboard.press(key)
    wait_until(
        page,
        f"player.step === {frame + 1} && Math.floor(video.currentTime * {FPS}) === {frame + 1}",
    )


def test_names_stay_text(open_page, planted):
    page = open_page(planted[0].report)
    assert page.inner_text("h1") == "<i>tank & co"
    assert page.inner_text("body").count(MARKUP) == 3
    assert page.locator("h1 i, table b").count() == 0
    assert "'=1+1" in (planted[0].folder / "fish.csv").read_text()


def test_a_swap_made_by_keyboard_saved_and_applied_restores_the_identities(
    open_page, planted, cli, tmp_path
):
    results, truth = planted
    folder = shutil.copytree(results.folder, tmp_path / "copy")
    original, page = (folder / "tracks.parquet").read_bytes(), open_page(folder / "report.html")
    assert score_points(truth, results.tracks)["IDF1"] < 0.7
    page.keyboard.press("n")
    wait_until(page, "!video.paused && video.playbackRate === 0.25")
    for key in "djuus":
        page.keyboard.press(key)
    applied = page.inner_text("#applied")
    assert applied in ("Swap 1 and 2 from frame 45", "Swap 1 and 2 from frame 46")
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(tmp_path / "saved.json")

    assert cli("correct", folder, tmp_path / "saved.json").code == 0
    assert (
        score_points(truth, fishtrack.load_tracks(folder / "tracks_corrected.parquet"))["IDF1"] == 1
    )
    assert (folder / "tracks.parquet").read_bytes() == original
    assert pl.read_csv(folder / "kinematics.csv").filter(id=1)["y"].gather_every(9).is_sorted()
    page = open_page(folder / "report.html")
    assert page.inner_text("#applied") == applied
    assert page.evaluate("[rename(1, 44), rename(1, 46), rename(2, 46)]") == [1, 2, 1]


def test_long_tracks_play_from_files_beside_the_page(browser, in_parts, tmp_path):
    fishtrack.save_tracks(make_points(swim_in_lanes(1500, fish=2)), tmp_path / "day.parquet")
    in_parts(1000)
    nothing = [f"analyses.{name}=null" for name in ("places", "behaviour", "pairs", "patterns")]
    results = fishtrack.analyze(tmp_path / "day.parquet", tmp_path, overrides=nothing)
    (results.folder / "playback/part_1.js").unlink()
    page = browser.new_page()
    page.goto(results.report.as_uri())
    for frame in 1400, 3:
        page.evaluate(f"player.seek({frame / FPS})")
        wait_until(page, f"player.shown.length === 2 && frames[player.step] === {frame}")
        page.click("#swap")
    page.evaluate(f"player.seek({800 / FPS})")
    wait_until(page, "!missing.hidden && player.shown.length === 0")
    page.click("#swap")
    assert page.evaluate("corrections.map((each) => each.frame)") == [1400, 3]
    page.close()


@pytest.mark.parametrize("rows", [0, 60])
def test_tracks_play_without_a_video(open_page, planted, tmp_path, rows):
    fishtrack.save_tracks(
        replace(planted[1], table=planted[1].table.head(rows)), tmp_path / "few.csv"
    )
    page = open_page(fishtrack.analyze(tmp_path / "few.csv", tmp_path).report)
    page.click("#play")
    wait_until(page, f"player.source.paused && player.step === {rows // 2 - 1}")
    assert "There is no video" in page.inner_text("#trouble")
