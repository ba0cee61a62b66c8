import itertools
import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from fights import stage_fights
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from scenes import BODY, FPS, make_points

from fishtrack import FishtrackError, Tracks, save_tracks
from fishtrack.actions import ActionModel, find_actions, learn_actions, subjects
from fishtrack.actions.bouts import _decode
from fishtrack.io.tracks import open_tracks

PATHS, TRUTH = stage_fights(4, seed=1)


@pytest.fixture(scope="module")
def model():
    paths, labels = stage_fights(10)
    return learn_actions([(make_points(paths), labels)])


def assert_finds(bouts, truth=TRUTH):
    who = "action", "id", "other_id"
    assert bouts.select(who).rows() == truth.select(who).rows()
    np.testing.assert_allclose(bouts["start_s"], truth["start_s"], atol=0.35)
    np.testing.assert_allclose(bouts["start_s"] + bouts["duration_s"], truth["end_s"], atol=0.35)


def test_the_actions_of_one_fish_and_of_a_pair_are_found_with_their_actors(model):
    bouts = find_actions(make_points(PATHS), model)
    assert_finds(bouts)
    assert bouts.filter(action="chase")["actor_probability"].min() > 0.8
    assert bouts["duration_s"].mean() == pytest.approx(1.5, abs=0.2)
    assert model.scores["f1"].min() > 0.9
    assert model.scores["actor_right"].to_list() == [None, 1]
    assert model.list_doubts() == []


@pytest.mark.parametrize("fps", [10, 25, 120])
def test_they_carry_to_another_rate_scale_mirror_and_order(model, fps):
    frames = np.arange(0, len(PATHS) - 1, FPS / fps)
    paths = np.apply_along_axis(lambda s: np.interp(frames, np.arange(len(s)), s), 0, PATHS)
    tracks = Tracks.from_array(paths[:, ::-1] * [-3, 3], fps=fps, body_length=3 * BODY)
    assert_finds(find_actions(tracks, model), TRUTH.with_columns(pl.col("id", "other_id") * -1 + 3))


def test_jumps_and_gaps_make_no_bouts(model):
    paths = PATHS.copy()
    paths[5::37, 0] += 3 * BODY
    paths[20::41, 1] = np.nan
    assert_finds(find_actions(make_points(paths), model))


def test_fish_of_other_arenas_or_far_off_are_no_partners(model):
    close = make_points(np.hstack([PATHS, PATHS + 1]), arena=np.array(["A1", "A1", "A2", "A2"]))
    for tracks in close, make_points(np.hstack([PATHS, PATHS + 30 * BODY])):
        bouts = find_actions(tracks, model)
        assert_finds(bouts.filter(pl.col("id") < 3))
        assert len(bouts) == 2 * len(TRUTH)


def test_a_long_recording_is_described_in_pieces_that_leave_no_seam(model, monkeypatch):
    whole = find_actions(make_points(PATHS), model)
    monkeypatch.setattr(subjects, "_CHUNK", 170)
    assert find_actions(make_points(PATHS), model).equals(whole)


def test_a_recording_that_is_read_in_parts_gives_the_same_bouts(model, in_parts, tmp_path):
    save_tracks(whole := make_points(PATHS), tmp_path / "fights.parquet")
    in_parts(len(whole) // 9)
    tracks = open_tracks(tmp_path / "fights.parquet")
    assert tracks.is_long
    assert_frame_equal(find_actions(tracks, model), find_actions(whole, model), abs_tol=1.1e-3)


def test_it_says_when_the_tracks_do_not_suit_the_model(model, caplog):
    assert find_actions(make_points(PATHS[:, :1]), model)["action"].to_list() == ["freeze"] * 4
    assert "no action of a pair" in caplog.text
    assert "check --fps" not in caplog.text
    find_actions(replace(make_points(PATHS), body_length=BODY / 4), model)
    assert "check --fps and --body-length" in caplog.text
    assert find_actions(Tracks.empty(fps=FPS, body_length=BODY), model).is_empty()


def test_labels_that_mean_nothing_score_badly():
    paths, starts = stage_fights(8)[0], np.arange(60.0)
    names = np.random.default_rng(0).choice(["a", "b", "normal"], len(starts))
    labels = pl.DataFrame({"action": names, "start_s": starts, "end_s": starts + 1})
    model = learn_actions([(make_points(paths), labels)])
    assert model.scores["f1"].mean() < 0.45
    assert "has an F1 of only" in model.list_doubts()[0]


def test_labels_with_no_actor_give_the_pursuer_and_no_probability_for_it():
    labels = TRUTH.filter(action="chase").drop("id", "other_id")
    model = learn_actions([(make_points(PATHS), labels)])
    bouts = find_actions(make_points(PATHS), model)
    assert_finds(bouts, TRUTH.filter(action="chase"))
    assert bouts["actor_probability"].is_null().all()
    assert "too few examples" in model.list_doubts()[0]


def test_the_labels_and_not_the_pursuit_say_who_acts_and_a_partner_is_the_nearest():
    tracks = make_points(np.hstack([PATHS, PATHS[:, :1] + 30 * BODY]))
    truth = TRUTH.filter(action="chase").with_columns(
        action=pl.lit("flee"), id="other_id", other_id="id"
    )
    model = learn_actions([(tracks, truth.drop("other_id"))], pair_actions=["flee"])
    assert_finds(find_actions(tracks, model), truth)


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (TRUTH.with_columns(pl.col("start_s", "end_s") + 999), "No label of an action falls"),
        (TRUTH.head(1), "nothing to tell 'chase' from"),
        (TRUTH.drop("id", "other_id"), "3 fish, and a label of 'chase' does not say which"),
    ],
)
def test_labels_that_teach_nothing_are_refused(labels, cause):
    with pytest.raises(FishtrackError, match=cause):
        learn_actions([(make_points(np.hstack([PATHS, PATHS[:, :1] + 30 * BODY])), labels)])


@given(st.integers(0, 10**6))
def test_decoding_finds_the_best_of_all_paths(seed):
    random = np.random.default_rng(seed)
    evidence, costs = -random.exponential(size=(5, 3)), random.random(3)

    def total(states):
        entered = [state for state, _ in itertools.groupby(states)]
        return evidence[range(5), states].sum() - costs[entered].sum()

    best = max(map(total, itertools.product(range(3), repeat=5)))
    assert total(_decode(evidence, costs)) == pytest.approx(best)


@pytest.mark.parametrize(
    ("part", "number"), [("nodes", "0"), ("nodes", "1e9"), ("roots", "1e9"), ("slopes", "nan")]
)
def test_a_damaged_model_is_refused(model, tmp_path, part, number):
    model.save(path := tmp_path / "model.json")
    record = json.loads(path.read_text())
    ensemble = record["repertoires"][0]["ensemble"]
    ensemble[part] = " ".join([number] * len(ensemble[part].split()))
    path.write_text(json.dumps(record))
    with pytest.raises(FishtrackError, match="damaged"):
        ActionModel.load(path)


def test_the_commands_learn_find_and_report(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_tracks(make_points(PATHS), "tank.parquet")
    name = "=<b>$chase$"
    TRUTH.with_columns(pl.col("action").replace("chase", name)).write_csv("labels.csv")
    learn = "actions", "learn", "tank.parquet", "labels.csv", "--out"
    assert "is left as it is" in cli(*learn, "labels.csv").err
    learnt = cli(*learn, "model.json")
    assert (learnt.code, "F1" in learnt.out, "too few examples" in learnt.err) == (0, True, True)

    make_points(PATHS).table.select("frame", "id", "x", "y").write_csv("bare.csv")
    found = cli("actions", "find", "gone.csv", "bare.csv", "--model", "model.json", "--out", "out")
    assert (found.code, f"the model's {BODY} is assumed" in found.err) == (2, True)
    bouts = pl.read_csv("out/bare/actions.csv")
    contract = "action,id,other_id,first_frame,last_frame,start_s,duration_s,probability"
    assert ",".join(bouts.columns[:8]) == contract
    assert_finds(bouts, TRUTH.with_columns(pl.col("action").replace("chase", f"'{name}")))
    assert pl.read_csv("out/bare/ethogram.csv")["bouts"].to_list() == [2, 2, 4]

    others = [f"analyses.{each}=null" for each in ("places", "behaviour", "pairs", "patterns")]
    analyze = "analyze", "tank.parquet", "--out", "all", *others
    assert cli(*analyze, "--actions", "model.json").code == 0
    page = (tmp_path / "all/tank/report.html").read_text()
    assert all(f'data-seek="{start}"' in page for start in bouts["start_s"])
    assert name not in page
    assert pl.read_csv("all/summary.csv")["action_freeze_bouts"].to_list() == [4, 0]
    assert cli(*analyze).code == 0
    assert "Your actions" not in (tmp_path / "all/tank/report.html").read_text()
