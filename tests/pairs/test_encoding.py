import json
import shutil

import numpy as np
import polars as pl
import pytest
from scenes import BODY, FPS, make_points

from fishtrack import Tracks, save_tracks
from fishtrack.pairs import Encoder

TIME = np.arange(2 * FPS)[:, None] / FPS
# Where a and b start and how they move, in body lengths and seconds.
SCRIPTS = {
    "stationary": [(0, 0, 0, 0), (1, 0, 0, 0)],
    "approach": [(0, 0, 0.8, 0), (1.9, 0, 0, 0)],
    "converge": [(0, 0, 0.4, 0), (1.9, 0, -0.4, 0)],
    "diverge": [(0, 0, 0, 0), (0.2, 0, 0.8, 0)],
    "follow": [(0, 0, 2, 0), (1, 0, 2, 0)],
}


def act(script, seed=0):
    paths = np.stack([np.add(each[:2], TIME * each[2:]) for each in script], axis=1) * BODY
    return paths + np.random.default_rng(seed).normal(0, 0.3, paths.shape)


@pytest.mark.parametrize("activity", SCRIPTS)
def test_each_atomic_activity_is_named_through_jitter(activity):
    table = Encoder().find_interactions(make_points(act(SCRIPTS[activity]))).table
    leader = 2 if activity == "follow" else None
    assert table.select("first_frame", "last_frame", "activity", "leader").rows() == [
        (0, 59, activity, leader)
    ]


def test_missing_scales_are_assumed_with_a_warning(caplog):
    paths = act(SCRIPTS["follow"])
    assert len(Encoder(max_distance=9).find_interactions(Tracks.from_array(paths))) == 1
    assert "no frame rate is given" in caplog.text
    assert "no body length is given" in caplog.text


def test_fish_abreast_follow_except_as_published():
    tracks = make_points(act([(0.04, 0, 1, 0), (0, 1, 1, 0)]))
    assert Encoder().find_interactions(tracks).table.select("activity", "leader").row(0) == (
        "follow",
        1,
    )
    assert (
        Encoder(sees_abreast=False).find_interactions(tracks).table["activity"][0] == "stationary"
    )


def test_a_recording_is_cut_by_distance_pair_by_pair_and_counted():
    paths = np.zeros((240, 3, 2))
    paths[:, 0, 0], paths[:, 2] = BODY * (4.5 - 4 * np.sin(np.arange(240) * np.pi / 120) ** 2), 900
    paths[170:172, 0] = np.nan
    found = Encoder().find_interactions(make_points(paths))
    assert found.table.select("id_a", "id_b", "first_frame", "last_frame").rows() == [
        (1, 2, 35, 86),
        (1, 2, 155, 206),
    ]
    assert all(
        name.startswith("approach") and name.endswith("diverge") for name in found.table["activity"]
    )
    approaches = found.count("activity").filter(activity="approach").row(0, named=True)
    assert (approaches["occurrences"], approaches["duration_s"]) == (
        2,
        pytest.approx(1.5, abs=0.15),
    )


def test_orientation_splits_following_by_plane():
    paths = np.dstack([act(SCRIPTS["follow"]), np.zeros((60, 2))])
    assert Encoder().find_interactions(make_points(paths)).calculus == "3d-position"
    gamma = np.where(TIME < 1, 0, [[0, 25]])
    found = Encoder().find_interactions(make_points(paths, alpha=90 - gamma, beta=90, gamma=gamma))
    assert (found.calculus, found.states.shape[1]) == ("3d", 7)
    assert found.table["activity"].to_list() == ["follow_same_plane>follow_different_plane"]


def test_left_is_left_in_the_picture():
    tracks = make_points(act([(0, 0, 0, -0.5), (1, 0, 0, 0)]))
    assert Encoder().encode_whole(tracks).steps["state"][0] == "(0 0 - 0)"


@pytest.fixture
def clips(tmp_path):
    for activity, script in SCRIPTS.items():
        for seed in range(4):
            save_tracks(
                make_points(act(script, seed)), tmp_path / "train" / activity / f"{seed}.csv"
            )
        save_tracks(make_points(act(script[::-1], 9)), tmp_path / "test" / f"={activity}.csv")
    return tmp_path


@pytest.mark.parametrize("method", ["default", "paper"])
def test_encode_writes_its_tables_and_survives_a_bad_input(cli, clips, method):
    save_tracks(make_points(act(SCRIPTS["follow"][:1])), clips / "alone.csv")
    inputs = [
        clips / "gone.csv",
        clips / "train/follow/0.csv",
        clips / "train/approach/0.csv",
        clips / "alone.csv",
    ]
    outcome = cli(
        "pairs", "encode", *inputs, "--out", clips / "out", "--body-length", BODY, f"pairs={method}"
    )
    assert (outcome.code, outcome.err.count("error:")) == (2, 1)
    first, second, alone = (
        pl.read_csv(clips / "out" / name / "interactions.csv") for name in ("0", "0-2", "alone")
    )
    assert first.columns[:6] == [
        "interaction",
        "id_a",
        "id_b",
        "first_frame",
        "last_frame",
        "activity",
    ]
    assert (first["activity"][0], len(second), len(alone)) == ("follow", 1, 0)
    states = pl.read_csv(clips / "out/0/states.csv")
    assert (states.columns[:3], len(states)) == (["interaction", "frame", "state"], 59)


def test_classify_labels_each_file_and_its_model_does_so_again(cli, clips):
    (clips / "test/notes.txt").write_text("filmed on Monday")
    outcome = cli(
        "pairs",
        "classify",
        clips / "train",
        clips / "test",
        "--out",
        clips / "a",
        "--body-length",
        BODY,
    )
    assert (outcome.code, outcome.err.count("notes.txt")) == (2, 1)
    labels = pl.read_csv(clips / "a/labels.csv")
    assert labels.select("name", "label").rows() == [
        (f"'={name}", name) for name in sorted(SCRIPTS)
    ]
    cli("pairs", "classify", clips / "a/classifier.json", clips / "test", "--out", clips / "b")
    assert pl.read_csv(clips / "b/labels.csv").equals(labels)
    assert (
        "two or more classes"
        in cli("pairs", "classify", clips / "test", clips / "test", "--out", clips / "c").err
    )


def test_cluster_groups_a_folder_of_clips_and_draws_them(cli, clips):
    outcome = cli(
        "pairs",
        "cluster",
        clips / "train",
        "--out",
        clips / "out",
        "--body-length",
        BODY,
        "pairs.clusterer.deep_split=3",
    )
    assert outcome.code == 0
    table = pl.read_csv(clips / "out/clusters.csv")
    assert table.columns[:2] == ["name", "cluster"]
    assert (
        len(table.select(pl.col("name").str.split("/").list[0], "cluster").unique())
        == table["cluster"].max()
        == 5
    )
    assert {path.stem for path in clips.glob("out/*.png")} == {
        "dendrogram",
        "typical_paths",
        "leaders",
    }
    assert json.loads((clips / "out/clusterer.json").read_text())["format_version"] == 1


def test_the_lincoln_participants_are_classified(cli, shared_data, tmp_path):
    index = pl.read_csv(shared_data / "pairs/lincoln/index.csv").filter(
        pl.col("label").str.contains("^(pb|pc|rot)")
    )
    for part, path, key, label, _ in index.rows():
        target = tmp_path / part / (label if part == "expert" else "") / f"{label} {key}.csv"
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(shared_data / "pairs/lincoln" / path, target)
    assert (
        cli(
            "pairs", "classify", tmp_path / "expert", tmp_path / "participants", "--out", tmp_path
        ).code
        == 0
    )
    labels = pl.read_csv(tmp_path / "labels.csv")
    assert len(labels) == 64
    assert (labels["name"].str.split(" ").list[0] == labels["label"]).mean() >= 0.95


def test_the_tetras_that_never_swim_are_stationary(cli, shared_data, tmp_path):
    cli(
        "pairs",
        "encode",
        shared_data / "pairs/rummy-nose/raw_positions_02M1803.dat",
        "--fps",
        25,
        "--out",
        tmp_path,
    )
    activities = pl.read_csv(next(tmp_path.glob("*/activities.csv")))
    assert (
        activities.filter(activity="stationary")["duration_s"].sum()
        > 0.95 * activities["duration_s"].sum()
        > 60
    )
