"""Looks and headings, on crossings that boxes alone get wrong."""

import cv2
import numpy as np
import pytest
from scenes import FPS, make_tracker, make_truth, put_boxes, score_points

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame, Picture
from fishtrack.tracking.identity import IdentityLearner
from fishtrack.tracking.identity.album import Album, take_portrait
from fishtrack.tracking.tracker import Setting

UNLIKE = [(30, 30, 150), (150, 60, 30), (30, 120, 30), (20, 20, 20)]
ALIKE = [(40, 40, 40)] * 4


def draw(points, colours, facing, random):
    """Tadpoles with the head towards `facing`, which is 1 for right and -1 for left."""
    image = np.full((260, 320, 3), 200, np.uint8)
    for (x, y), colour, way in zip(points.round().astype(int), colours, facing, strict=False):
        cv2.ellipse(image, (x, y), (17, 2), 0, 0, 360, colour, cv2.FILLED)
        cv2.ellipse(image, (x + 8 * way, y), (9, 5), 0, 0, 360, colour, cv2.FILLED)
    return Picture(cv2.add(image, random.integers(0, 8, image.shape, np.uint8)))


def stream(paths, colours, facing=(1, 1, 1, 1)):
    random = np.random.default_rng(0)
    for index, points in enumerate(paths):
        found = Detections(
            put_boxes(points + random.normal(0, 0.5, points.shape)), np.full(len(points), 0.9)
        )
        yield Frame(index, index / FPS, draw(points, colours, facing, random)), found


def touch_and_turn_back(frames=300):
    """Fish 1 and 2 meet and return to their own lanes, which as boxes looks like a crossing."""
    paths = np.empty((frames, 4, 2))
    paths[..., 0], paths[..., 1] = np.linspace(30, 290, frames)[:, None], (30, 130, 180, 230)
    closeness = np.maximum(1 - np.abs(np.arange(frames) - 200) / 25, 0)
    paths[:, :2, 1] += closeness[:, None] * (50, -50)
    return paths


def test_looks_mend_a_swap_that_motion_makes():
    paths = touch_and_turn_back()
    blind = make_tracker("tracker.identity=null").track(stream(paths, UNLIKE), Setting(4))
    seeing = make_tracker().track(stream(paths, UNLIKE), Setting(4))
    assert score_points(make_truth(paths), blind.tracks)["IDF1"] < 0.9
    assert score_points(make_truth(paths), seeing.tracks)["IDF1"] == 1
    assert [trial["used"] for trial in seeing.findings["identity"]] == [True]


def test_looks_that_fail_on_the_pieces_kept_aside_are_not_used():
    tracker = make_tracker("tracker.identity.budget_s=0")
    tracking = tracker.track(stream(touch_and_turn_back(), ALIKE), Setting(4))
    assert [trial["used"] for trial in tracking.findings["identity"]] == [False]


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
        score_points(
            make_truth(paths), tracker.track(stream(paths, ALIKE, (1, -1)), Setting(2)).tracks
        )
        for tracker in (make_tracker("tracker.identity=null"), make_tracker())
    ]
    assert scores[0]["IDF1"] < 0.7 < 0.99 < scores[1]["IDF1"]


@pytest.mark.parametrize(("way", "angle"), [(1, 0), (-1, np.pi)])
def test_a_portrait_faces_left_and_knows_its_heading(way, angle):
    point = np.array([[100.0, 100.0]])
    picture = draw(point, ALIKE, [way], np.random.default_rng(0))
    portrait, heading = take_portrait(picture, put_boxes(point)[0], 1.0)
    assert np.cos(heading - angle) > 0.99
    assert portrait[:, :24].mean() < portrait[:, 24:].mean() - 10


@pytest.mark.parametrize("method", ["linear", "network"])
def test_each_method_learns_fish_apart_without_labels(method):
    album, frames = Album(), 190
    for frame, found in stream(touch_and_turn_back()[:170][np.arange(frames) % 170], UNLIKE):
        album.add(frame, found, np.zeros(4), 4 * frame.index)
    learner = IdentityLearner(budget_s=60, min_accuracy=0.85, enough_accuracy=0.98, trust=0.5)
    trial = learner.learn(
        method, album, np.tile(np.arange(4), frames), np.repeat(np.arange(frames) / FPS, 4)
    )
    assert (trial.pairs, trial.accuracy, trial.is_proven) == (6, 1, True)
    assert trial.nats > 10
