"""Appearance and headings, in scenes that boxes alone get wrong."""

import numpy as np
import polars as pl
import pytest
from scenes import make_tracker, make_truth, score_points
from tadpoles import ALIKE, UNLIKE, hide_and_change_lanes, patrol, stream

from fishtrack.core.tracks import Tracks
from fishtrack.tracking.blocks import BlockTracker
from fishtrack.tracking.tracker import Setting
from fishtrack.tracking.whole_video.revision import DraftedBlock


def touch_and_turn_back(frames=300):
    """Fish 1 and 2 meet and return to their own lanes, which as boxes looks like a crossing."""
    paths = np.empty((frames, 4, 2))
    paths[..., 0], paths[..., 1] = np.linspace(30, 290, frames)[:, None], (30, 130, 180, 230)
    closeness = np.maximum(1 - np.abs(np.arange(frames) - 200) / 25, 0)
    paths[:, :2, 1] += closeness[:, None] * (50, -50)
    return paths


def trade_places_in_a_cut():
    """From one frame to the next two fish have each other's paths, so no box gives it away."""
    paths = patrol(240)
    paths[135:] = paths[135:, [1, 0, 2, 3]]
    return paths


def score(paths, tracks):
    return score_points(make_truth(paths), tracks)["IDF1"]


def track_in_blocks(paths, colours, fish, block_s):
    tracker, kept = make_tracker(), []
    drafts = BlockTracker(tracker.first_pass, block_s)
    blocks = list(drafts.track(lambda start: stream(paths, colours, start=start), Setting(fish)))
    cuts = [0, *(block.seam.cut if block.seam else block.end for block in blocks)]
    drafted = [
        DraftedBlock(
            range(first, end), each.findings["fish"], lambda t=each: t, lambda t=each: t.draft
        )
        for first, end, each in zip(cuts, cuts[1:], (b.tracking for b in blocks), strict=False)
    ]
    revision = tracker.revise(drafted, kept.append)
    return Tracks(pl.concat(each.table for each in kept)), revision


@pytest.mark.parametrize(
    "scene", [touch_and_turn_back, hide_and_change_lanes, trade_places_in_a_cut]
)
def test_the_gallery_mends_what_motion_gets_wrong(scene):
    paths = scene()
    blind = make_tracker("tracker.identity=null").track(stream(paths, UNLIKE), Setting(4))
    seeing = make_tracker().track(stream(paths, UNLIKE), Setting(4))
    in_sight = np.flatnonzero(~np.isnan(paths[:, 0, 0]))
    seen = Tracks(seeing.tracks.table.filter(pl.col("frame").is_in(in_sight)))
    assert score(paths, blind.tracks) < 0.9
    assert score(paths, seen) > 0.995
    assert seen.table["confidence"].mean() > 0.95
    assert [trial["used"] for trial in seeing.findings["identity"]] == [True]


def test_identical_fish_are_left_to_motion_and_said_to_be():
    paths = hide_and_change_lanes(300, 110, 190)
    tracking = make_tracker("tracker.identity.budget_s=0").track(stream(paths, ALIKE), Setting(4))
    blind = make_tracker("tracker.identity=null").track(stream(paths, ALIKE), Setting(4))
    assert (tracking.findings["decided"], tracking.findings["reason"]) == ("motion", "alike")
    assert score(paths, tracking.tracks) == score(paths, blind.tracks)
    assert tracking.findings["estimated_accuracy"] < 0.8


def test_two_lookalikes_are_named_and_alone_lose_confidence():
    paths, colours = hide_and_change_lanes(300, 110, 190), [*UNLIKE[:2], *ALIKE[:2]]
    tracking = make_tracker("tracker.identity.budget_s=0").track(stream(paths, colours), Setting(4))
    sureness = tracking.tracks.table.group_by("id").agg(pl.mean("confidence")).sort("id")
    assert tracking.findings["alike"] == [[3, 4]]
    assert (sureness["confidence"] > 0.95).to_list() == [True, True, False, False]
    assert tracking.doubts.select("id", "other_id").row(0) == (3, 4)


def test_one_gallery_follows_a_slow_change_through_blocks_with_no_fish_at_their_seams():
    """By the end, each fish has the shade that its neighbour began with."""
    paths = patrol(900)
    for first in 140, 425, 710:
        paths[first - 10 : first + 55], paths[first + 55 :] = (
            np.nan,
            paths[first + 55 :, [1, 2, 3, 0]],
        )

    def fade(frame):
        return [(10 + 30 * (fish + frame / 900),) * 3 for fish in range(4)]

    tracks, revision = track_in_blocks(paths, fade, 4, block_s=5)
    assert score(paths, tracks) == 1
    assert np.unique(revision.gallery.ids).tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(("colours", "ids"), [(UNLIKE, 4), (ALIKE, 5)], ids=["unlike", "alike"])
def test_in_an_open_scene_only_a_fish_that_is_recognised_gets_its_id_back(colours, ids):
    """The first comes back in another lane, and a newcomer takes the place of the third."""
    paths = patrol(300)
    paths[200:, [0, 3]] = paths[200:, [3, 2]]
    paths[100:200, 0] = paths[100:, 2] = paths[:200, 3] = np.nan
    tracking = make_tracker("tracker.guess_count=false").track(stream(paths, colours), Setting())
    assert (score(paths, tracking.tracks) == 1) == (colours is UNLIKE)
    assert len(set(tracking.tracks.ids)) == ids


def test_a_fish_that_is_half_under_cover_is_placed_under_it():
    paths = patrol(240, (0, 1, 2))
    paths[:, 0, 0] = np.interp(np.arange(240), [0, 200, 239], [30, 280, 280])

    def cover(pairs):
        for frame, found in pairs:
            frame.picture.bgr[:70, 200:] = 203
            found.boxes[0, 2] = min(found.boxes[0, 2], 200)
            yield frame, found[found.boxes[:, 2] - found.boxes[:, 0] > 6]

    tracks = make_tracker().track(cover(stream(paths, UNLIKE)), Setting(3)).tracks
    last = tracks.table.filter(pl.col("y") < 70).row(-1, named=True)
    assert last["x"] == pytest.approx(paths[last["frame"], 0, 0], abs=7)
    assert last["x"] > 200


def test_headings_tell_a_pass_from_a_bounce():
    """Two alike fish slow to a stop on each other, head-on, and then swim on."""
    ease = np.r_[np.linspace(-1, 0, 70), np.zeros(4), np.linspace(0, 1, 70)]
    ease *= np.abs(ease) ** 0.3
    paths = np.stack([np.c_[160 + way * 130 * ease, np.full(len(ease), 100)] for way in (1, -1)], 1)
    # A detector that splits one blob in two keeps its boxes apart, so they never cross.
    paths[..., 0] = 160 + np.where(np.arange(len(ease)) < 72, -1, 1)[:, None] * (1, -1) * (
        np.abs(paths[..., 0] - 160).clip(3)
    )
    scores = [
        score(paths, tracker.track(stream(paths, ALIKE, (1, -1)), Setting(2)).tracks)
        for tracker in (
            make_tracker("tracker.identity=null"),
            make_tracker("tracker.identity=null", "tracker.keep_heading=true"),
            make_tracker().first_pass,
        )
    ]
    assert scores[0] < 0.7 < 0.99 < min(scores[1:])
