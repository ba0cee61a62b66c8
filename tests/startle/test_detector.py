import pickle
from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishtrack.core.frames import Frame, Picture
from fishtrack.io.video import open_video
from fishtrack.startle import StartleDetector
from fishtrack.startle.flow import FlowField
from fishtrack.startle.labels import load_labelled_clips
from fishtrack.startle.peaks import PeakPicker
from fishtrack.startle.scoring import Reading, Scorer
from fishtrack.startle.threshold import estimate_threshold
from fishtrack.synthetic import TankSettings, film_paths, simulate_tank

DART_S = 2.0
SMALL = TankSettings(size=(320, 240), body_length=24, fps=15, seconds=4, dart_rate=0)
TOO_FAR_A_STEP = pytest.param(
    10,
    1,
    marks=pytest.mark.xfail(
        strict=True, reason="the flow loses a fish that moves 1.2 lengths a frame"
    ),
)


@cache
def film(fps=15, scale=1, darts=True):
    """Grey images of three circling fish, and the path of the first, which darts."""
    times = np.arange(4 * fps) / fps
    speeds = np.full((len(times), 3), 1.5 * 24)
    speeds[darts & (times >= DART_S) & (times < DART_S + 0.3), 0] *= 8
    radii = np.array([95, 70, 45])
    angles = speeds.cumsum(axis=0) / fps / radii + [0, 3, 5]
    paths = scale * np.dstack([160 + radii * np.cos(angles), 120 + radii * np.sin(angles)])
    settings = replace(SMALL, fps=fps, size=(320 * scale, 240 * scale), body_length=24 * scale)
    return [Picture(image).grey for image in film_paths(paths, settings).images()], paths[:, 0]


def as_frames(images, fps=15):
    return [Frame(n, n / fps, Picture(image)) for n, image in enumerate(images)]


def detect(frames, detector=None):
    detector = detector or StartleDetector()
    return [each for frame in frames for each in detector.update(frame)] + detector.finish()


@pytest.mark.parametrize(("fps", "scale"), [TOO_FAR_A_STEP, (15, 2), (25, 1), (60, 1)])
def test_a_dart_is_reported_once_in_place_and_in_time(fps, scale):
    images, path = film(fps, scale)
    detector = StartleDetector()
    [(now, found)] = [(f.time_s, e) for f in as_frames(images, fps) for e in detector.update(f)]
    assert not detector.finish()
    assert found.time_s == pytest.approx(DART_S, abs=0.2)
    assert now - min(found.time_s, DART_S) <= 1.5
    during = path[found.onset_frame : found.end_frame + 1]
    assert np.hypot(*(during - (found.x, found.y)).T).min() < 24 * scale


def test_finish_reports_a_late_dart_and_reset_forgets_it():
    frames, detector = as_frames(film()[0][:37]), StartleDetector()
    first = detect(frames, detector)
    detector.reset()
    assert len(first) == 1
    assert detect(frames, detector) == first


def test_a_dart_outside_the_mask_does_not_count():
    mask = np.zeros((240, 320), np.uint8)
    mask[:100] = 255
    assert not detect(as_frames(film()[0]), StartleDetector(mask=mask))
    assert detect(as_frames(film()[0]), StartleDetector(mask=255 - mask))


@pytest.mark.parametrize(
    "changes",
    [{"seed": 11}, {"seed": 12, "fish": 2}, {"fish": 0, "particles": 300, "light_change": 0.4}],
)
def test_a_calm_tank_gives_no_event(changes):
    assert not detect(as_frames(simulate_tank(replace(SMALL, seconds=8, **changes)).images()))


def lit(image, gain):
    return cv2.convertScaleAbs(image, alpha=gain)


def coarsened(image):
    return cv2.imdecode(cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 10])[1], 0)


FAULTS = {
    "light switched on": lambda images, n: lit(images[n], 0.3 if n < 20 else 1),
    "light after darkness": lambda images, n: lit(images[n], float(n >= 10)),
    "flicker": lambda images, n: lit(images[n], 0.6 if n > 15 and n % 2 else 1),
    "short freeze": lambda images, n: images[15 if 15 < n < 19 else n],
    "long freeze": lambda images, n: images[6 if 6 < n < 22 else n],
    "key frames": lambda images, n: images[n] if n % 12 else coarsened(images[n]),
    "knocked camera": lambda images, n: np.roll(images[n], 4 * (n % 2) * (12 < n < 19), axis=1),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_neither_makes_an_event_nor_hides_one(fault):
    def detect_in(images):
        return detect(as_frames([FAULTS[fault](images, n) for n in range(len(images))]))

    assert not detect_in(film(darts=False)[0])
    assert [each.time_s for each in detect_in(film()[0])] == [pytest.approx(DART_S, abs=0.2)]


@pytest.mark.parametrize("shape", [(1, 1), (2, 900), (33, 17)])
@pytest.mark.parametrize("count", [0, 1, 20])
def test_tiny_and_short_recordings_are_harmless(shape, count):
    assert not detect(as_frames([np.full(shape, 10 * n, np.uint8) for n in range(count)]))


def test_memory_is_flat():
    scorer, picker, sizes = Scorer(0.04, 0.06, 4, 0.2, 3), PeakPicker(1), []
    for n, maps in enumerate(np.random.default_rng(0).random((1001, 2, 8, 8), np.float32)):
        picker.add(scorer.add(FlowField(n, n / 15, (64, 64), *maps)))
        if n in (500, 1000):
            sizes.append(len(pickle.dumps((scorer, picker))))
    assert sizes[1] < 1.02 * sizes[0]


@given(st.lists(st.floats(0, 5), max_size=80))
def test_peaks_are_apart_and_include_the_highest(scores):
    picker = PeakPicker(1)
    found = picker.add(Reading(n, n / 15, s, 0, 0) for n, s in enumerate(scores)) + picker.finish()
    assert max((each.score for each in found), default=0) == max(
        [0, *(s for s in scores if s >= 1)]
    )
    assert all(each.onset_frame <= each.end_frame for each in found)
    assert (np.diff([each.time_s for each in found]) > 0.3).all()


@pytest.mark.parametrize(("mean", "rate"), [(0.3, 1), (3, 1), (3, 0.2)])
def test_the_threshold_gives_the_stated_rate_whatever_the_recording_s_level(mean, rate):
    ordinary = np.random.default_rng(0).exponential(mean, 40_000)
    threshold = estimate_threshold([*ordinary, *[50 * mean] * 2000], 60_000, rate)
    assert 0.8 * rate < (ordinary >= threshold).sum() / 1000 < 1.7 * rate


def test_the_rate_holds_where_calm_and_busy_spells_alternate():
    random = np.random.default_rng(0)
    ordinary = random.exponential(random.choice([0.02, 0.6], 3500))
    assert 0.5 < (ordinary >= estimate_threshold(ordinary, 6000, 1)).sum() / 100 < 1.5


def test_two_startles_among_five_peaks_do_not_hide_each_other():
    assert estimate_threshold([0.05, 0.25, 0.45, 1.4, 1.5], 9, 1) < 1.4


def test_a_given_threshold_is_fixed():
    frames = as_frames(film()[0])
    [found] = detect(frames, StartleDetector(threshold=1.25))
    assert not detect(frames, StartleDetector(threshold=1.01 * found.score))


@pytest.mark.parametrize("row", [4, 6, 9, 15])
def test_short_sablefish_clips_of_four_recordings_stay_hit(shared_data, row):
    """A guard only: `scripts/scores/startle.py` scores all the clips."""
    clip = load_labelled_clips(shared_data / "startle")[row]
    assert clip.is_hit(detect(open_video(clip.path).frames()))
