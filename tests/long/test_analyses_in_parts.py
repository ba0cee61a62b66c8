"""A recording that is read in parts gives what it gives when it is held whole."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fishtrack
from fishtrack.analyses import Analysis, Findings, Recording
from fishtrack.core.corrections import Correction, fingerprint_tracks
from fishtrack.io.stored.corrections import save_corrections
from fishtrack.io.tracks import open_tracks
from fishtrack.pipeline.summary import summarise
from fishtrack.report.trust import assess_trust
from fishtrack.synthetic.streams import Gait

FPS, SECONDS, SIDE = 10, 200, 300
WHOLE = "asked for at once"
NO_PATTERNS = ["analyses.patterns=null", "pairs.clusterer=null"]


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """Four fish, in which all that outlasts a part and its margins happens."""
    speeds, angles = Gait(1.5).draw(SECONDS, 4, FPS, np.random.default_rng(1)).transpose(2, 0, 1)
    speeds[1500:] *= 5  # a new mode, and a fright
    speeds[1203:1208, 3] = 14  # a dart
    walk = np.cumsum(20 / FPS * speeds * [np.cos(angles), np.sin(angles)], axis=1)
    paths = np.abs((walk + 70) % (2 * SIDE) - SIDE).transpose(1, 2, 0)
    # Two rest together, and one of them drifts out of the zone in which it froze.
    paths[300:1400, 0] = np.c_[np.linspace(140, 160, 1100), np.full(1100, 100)]
    paths[300:1400, 1] = 150, 120
    paths[1400:1420, 0] = np.c_[np.linspace(160, 100, 20), np.full(20, 100)]
    paths[400:1300, 2] = np.nan
    paths[[399, 1300], 2] = 30, 30  # unseen for long, within one visit to the zone
    path = tmp_path_factory.mktemp("day") / "day.parquet"
    fishtrack.save_tracks(fishtrack.Tracks.from_array(paths, fps=FPS, body_length=20), path)
    path.with_name("periods.csv").write_text("name,start,end\nday,0,77\nnight,60,190\ntap,120,\n")
    return path


@pytest.fixture(autouse=True)
def skip_drawing(monkeypatch):
    """The figures are still laid out; rendering them would take most of the time."""
    monkeypatch.setattr("fishtrack.results.findings.save_figure", lambda *_: None)


def assert_same_tables(whole, parts):
    assert parts.failures == whole.failures == []
    names = {path.name for path in whole.folder.glob("*.csv")}
    assert names == {path.name for path in parts.folder.glob("*.csv")}
    for name in names:
        one, other = (
            pl.read_csv(each.folder / name, infer_schema_length=None) for each in (whole, parts)
        )
        if name.startswith("startle"):  # a score is relative to a median that is pooled
            one, other = (each.drop("score", strict=False) for each in (one, other))
        if name == "states.csv":
            other = other.sort("interaction", "frame")
        assert_frame_equal(one, other, rel_tol=0, abs_tol=1.1e-4)
    assert assess_trust(parts) == assess_trust(whole)


def test_parts_give_the_tables_of_the_whole(day, in_parts, tmp_path, caplog):
    flags = {"zones": ["left=0,0,150,300"], "bin": 45, "periods": day.with_name("periods.csv")}
    flags |= {"overrides": NO_PATTERNS[:1]}
    whole = fishtrack.analyze(day, tmp_path / "whole", **flags)
    assert whole.get_table("interactions")["duration_s"].max() > 100
    assert {"still", "new_mode"} <= set(whole.get_table("alerts")["kind"])
    assert all(len(whole.get_table(name)) for name in ("clusters", "startle_responses"))
    assert 1204 in whole.get_table("startled_fish")["onset_frame"]
    in_parts()
    parts = fishtrack.analyze(day, tmp_path / "parts", **flags)
    assert (whole.tracks.is_long, parts.tracks.is_long) == (False, True)
    assert_same_tables(whole, parts)
    summarise(tmp_path / "parts")
    assert WHOLE not in caplog.text
    assert not list(parts.folder.glob(".partial*"))


def test_so_do_a_window_arenas_and_corrections(day, in_parts, tmp_path, caplog):
    tracks = fishtrack.load_tracks(day)
    apart = tracks.table.with_columns(pl.col("x") + 400 * (pl.col("id") > 2))
    fishtrack.save_tracks(tracks := replace(tracks, table=apart), tmp_path / "wells.parquet")
    fixes = [
        Correction("swap", 900, 1, 2),
        Correction("join", 0, 3, 4),
        Correction("delete", 1700, 1),
    ]
    results = []
    for name in "whole", "parts":
        save_corrections(fixes, tracks, tmp_path / name / "wells/applied_corrections.json")
        flags = {"arenas": "1x2", "start": 12.5, "end": 185, "overrides": NO_PATTERNS}
        results.append(fishtrack.analyze(tmp_path / "wells.parquet", tmp_path / name, **flags))
        assert results[-1].tracks.is_long == (name == "parts")
        in_parts()
    assert_same_tables(*results)
    for name in "tracks_corrected.txt", "tracks_corrected.csv":
        assert len({(each.folder / name).read_bytes() for each in results}) == 1
    assert WHOLE not in caplog.text


def test_an_analysis_that_knows_nothing_of_parts_gets_every_row(day, in_parts, caplog):
    class Counting(Analysis):
        def analyse(self, recording):
            return Findings({"rows": replace(recording.tracks, fps=5).table})

    in_parts()
    assert (tracks := open_tracks(day)).is_long
    assert Counting().run(Recording(tracks))["rows"].equals(fishtrack.load_tracks(day).table)
    assert WHOLE in caplog.text


def test_patterns_say_that_they_come_from_a_sample_with_the_outline_of_all(day, in_parts, caplog):
    in_parts()
    tracks, whole = open_tracks(day), fishtrack.load_tracks(day)
    assert len(tracks.sketch) < len(whole) / 2
    assert np.array_equal(np.ptp(tracks.sketch.points, axis=0), np.ptp(whole.points, axis=0))
    assert np.histogram(tracks.sketch.frames, 4)[0].min() > 400
    assert fingerprint_tracks(tracks) == fingerprint_tracks(whole)
    assert len(fishtrack.analyses.PatternsAnalysis(check=False)(tracks)["patterns"])
    assert "evenly spread" in caplog.text


def test_a_fault_in_a_late_part_is_told_and_nothing_is_written(day, in_parts, cli, tmp_path):
    tracks = fishtrack.load_tracks(day)
    twice = replace(tracks, table=pl.concat([tracks.table, tracks.table.tail(1)]))
    fishtrack.save_tracks(twice, tmp_path / "twice.parquet")
    in_parts()
    outcome = cli("analyze", tmp_path / "twice.parquet", "--out", tmp_path / "out")
    assert (outcome.code, "id 4 stands twice in frame 1999" in outcome.err) == (2, True)
    assert not (tmp_path / "out").exists()
