"""The manual's pages for programmers, run as they are written."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import cv2
import numpy as np
import polars as pl
import pytest
from scenes import film, swim_in_lanes

import fishtrack
from fishtrack.io.tracks.registry import get_formats

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Does what a page says, beside a `tank.mp4` of eight fish, and returns its variables."""
    film(swim_in_lanes(24, 8) * [1, 0.45], tmp_path / "film")
    shutil.copy(tmp_path / "film/video.mp4", tmp_path / "tank.mp4")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    def run(page, **variables):
        blocks = re.findall(
            r'```(\w+)(?: title="(.*?)")?\n(.*?)```', (DOCS / page).read_text(), re.S
        )
        for language, file, text in blocks:
            if file:
                Path(file).write_text(text)
                sys.path_importer_cache.clear()
            elif language == "python":
                exec(text, variables)
            else:
                outcome = cli(*shlex.split(text)[1:])
                assert outcome.code == 0, outcome.err
        return variables

    yield run
    get_formats.cache_clear()


def test_the_python_tutorial(follow, tmp_path):
    def my_detector(image):
        spots = cv2.connectedComponentsWithStats(np.uint8(image.mean(axis=2) < 120))[2][1:]
        left, top, width, height, _ = spots[spots[:, 4] > 20].T
        return np.c_[left, top, left + width, top + height], np.full(len(left), 0.9)

    made = follow("python.md", my_detector=my_detector)
    assert made["speeds"]["speed"].count() > 150
    assert sorted(made["ids"]) == list(range(1, 9))
    assert made["positions"].shape == (24, 8, 2)
    assert len(made["results"].fish) == 8
    written = {path.name for path in tmp_path.iterdir()}
    assert written == {"film", "tank.mp4", "positions.csv", "results"}


def test_a_detector_a_tracker_a_format_and_an_analysis_are_added(follow, cli):
    made = follow("extending.md")
    assert '"detector": "darkspot"' in Path("spots/tank/run.json").read_text()
    assert fishtrack.load_tracks("spots/tank").table["id"].n_unique() == 8
    assert made["tracks"].table.group_by("id").agg(pl.mean("y")).sort("id")["y"].is_sorted()
    assert "How far each fish ranges" in Path("lanes/tank/report.html").read_text()
    assert pl.read_csv("lanes/summary.csv")["reach"].min() > 0

    again = "analyze", "lanes/tank", "--out", "lanes", "+analyses.reach=reach.ReachAnalysis"
    assert "reach is up to date" in cli(*again).err
    Path("reach.py").write_text(Path("reach.py").read_text() + "# edited\n")
    assert "reach is up to date" not in cli(*again).err
