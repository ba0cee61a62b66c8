import numpy as np
import polars as pl
import pytest
from scenes import BODY, FPS, film, make_points, swim_in_lanes

from fishtrack import save_tracks
from fishtrack.synthetic.streams import Gait


def test_a_change_in_a_plain_table_is_found_and_known_the_next_day(cli, tmp_path):
    random = np.random.default_rng(0)
    speed, angle = np.vstack(
        [Gait(each).draw(40, 3, FPS, random) for each in (0.8, 3.5)]
    ).transpose(2, 0, 1)
    paths = np.cumsum(
        np.stack([np.cos(angle), np.sin(angle)], -1) * speed[..., None] * BODY / FPS, 0
    )
    make_points(paths).table.select("frame", "id", "x", "y").write_csv(tmp_path / "tank.csv")
    command = "behaviour", tmp_path / "tank.csv", "--fps", FPS, "--body-length", BODY
    assert cli(*command, "--out", tmp_path, "--zone", "=b=0,0,99,99", "--zone", "x").code == 2
    assert cli(*command, "--out", tmp_path, "--zone", "near feeder=-50,-50,100,100").code == 0
    alerts, rows = (
        pl.read_csv(tmp_path / "tank" / f"{name}.csv") for name in ("alerts", "kinematics")
    )
    assert alerts.columns[:4] == ["time_s", "kind", "id", "mode"]
    assert alerts.filter(kind="new_mode")["time_s"].is_between(40, 50).to_list() == [True]
    assert rows.columns[:4] == ["frame", "time_s", "id", "speed"]
    for column in "mode", "fish_mode":
        assert rows.group_by(pl.col("time_s") > 40).agg(pl.median(column)).sort("time_s")[
            column
        ].to_list() == [1, 2]
    assert pl.read_csv(tmp_path / "tank/fish.csv")["in_near feeder_s"].min() > 0
    assert {path.stem for path in tmp_path.glob("tank/*.png")} == {"modes", "ethogram", "speed"}
    cli(*command, "--out", tmp_path / "next", "--model", tmp_path / "tank/behaviour_model.json")
    assert "new_mode" not in (tmp_path / "next/tank/alerts.csv").read_text()


@pytest.mark.parametrize("frames", [0, 1, 2])
def test_next_to_no_tracks_give_tables_with_headers(cli, tmp_path, frames):
    save_tracks(make_points(swim_in_lanes()[:frames]), tmp_path / "few.parquet")
    outcome = cli("behaviour", tmp_path / "few.parquet", "--out", tmp_path)
    assert (outcome.code, "no speeds" in outcome.err) == (0, frames < 2)
    assert len(pl.read_csv(tmp_path / "few/kinematics.csv")) == 3 * frames


def test_the_papers_features_come_from_the_flow_of_the_tracked_video(cli, tmp_path):
    film(swim_in_lanes(400)[:60], tmp_path / "lanes")
    cli("track", tmp_path / "lanes", "--out", tmp_path / "out")
    outcome = cli("behaviour", tmp_path / "out/lanes", "--out", tmp_path / "out", "behaviour=paper")
    assert (outcome.code, outcome.err) == (0, "")
    assert pl.read_csv(tmp_path / "out/lanes/kinematics.csv")["mode"].null_count() == 30
    modes = pl.read_csv(tmp_path / "out/lanes/modes.csv").sort("share")
    assert modes["speed"][-1] == pytest.approx(220 / 400 * FPS / BODY, rel=0.5)


def test_the_tetras_that_freeze_get_their_alert_and_few_others(cli, shared_data, tmp_path):
    cli(
        "behaviour",
        shared_data / "pairs/rummy-nose/raw_positions_02P1903.dat",
        "--fps",
        25,
        "--out",
        tmp_path,
    )
    alerts, modes = (
        pl.read_csv(next(tmp_path.glob(f"*/{name}.csv"))) for name in ("alerts", "modes")
    )
    assert alerts.filter(pl.col("time_s") > 300, kind="still")["id"].to_list() == [1, 2]
    assert len(alerts) <= 8
    assert 2 <= len(modes) <= 6
