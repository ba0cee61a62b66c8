import math
from itertools import islice

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fishtrack.core.frames import Frame, Picture
from fishtrack.io.video import open_video
from fishtrack.startle import PaperDetector
from fishtrack.startle.descriptors import (
    Vectors,
    compute_histogram,
    compute_moments,
    select_windows,
)
from fishtrack.startle.labels import load_labelled_clips
from fishtrack.startle.paper import find_peak

vectors = st.lists(st.tuples(st.integers(0, 62), st.integers(1, 9)), min_size=2, max_size=30).map(
    lambda pairs: Vectors(np.array(pairs)[:, 0] / 10, np.array(pairs)[:, 1])
)


@given(vectors.filter(lambda each: np.ptp(each.angle) > 0))
def test_weights_count_as_repeats(field):
    repeated = np.repeat(*field)
    expected = repeated.var(), stats.skew(repeated), stats.kurtosis(repeated)
    assert compute_moments(field) == pytest.approx(expected, abs=1e-8)


@given(vectors, st.integers(1, 32))
def test_the_histogram_is_numpys_per_vector(field, bins):
    expected, _ = np.histogram(field.angle, bins, (0, math.tau), weights=field.magnitude)
    assert compute_histogram(field, bins) == pytest.approx(expected / len(field.angle))


def test_windows_are_numbered_row_by_row():
    assert np.argwhere(select_windows((3, 3), 3, [2, 7])).tolist() == [[0, 1], [2, 0]]


@pytest.mark.parametrize(
    ("values", "peak"),
    [([0, 0, 1, 2, -9, 0, 1, 1], (4, 3)), ([1, 1, 5, 5, 5, 2, 2], (2, 3)), ([3], (0, 0))],
)
def test_peak_and_duration(values, peak):
    assert find_peak(np.array(values, float)) == peak


@pytest.mark.parametrize(("descriptor", "bins"), [("hof", 16), ("hog", 16), ("mbh", 32)])
def test_each_descriptor_sees_a_moving_disc(descriptor, bins):
    detector = PaperDetector(descriptor, interval=1)
    for n in range(4):
        image = cv2.circle(np.zeros((120, 150), np.uint8), (60 + 2 * n, 50 + 3 * n), 14, 200, -1)
        detector.update(Frame(n, n / 15, Picture(cv2.GaussianBlur(image, (0, 0), 3))))
    histogram = detector.tabulate_series().select("^bin_.*$").to_numpy()[-1]
    [found] = detector.finish()
    assert len(histogram) == bins
    assert math.dist((found.x, found.y), (64, 56)) < 12
    assert descriptor != "hof" or histogram.argmax() == 2


def test_the_series_match_the_authors(shared_data):
    clip, count = load_labelled_clips(shared_data / "startle")[0], 41
    reference = np.load(shared_data / "startle" / "reference_output" / f"{clip.path.stem}.npz")
    detector = PaperDetector(cells=clip.cells)
    for frame in islice(open_video(clip.path).frames(), count):
        detector.update(frame)
    series = detector.tabulate_series()
    # The author divides by powers of the variance where the standard deviation belongs.
    variance = series["variance"].to_numpy()[5:]
    skewness = series["skewness"].to_numpy()[5:] / variance**1.5
    kurtosis = (series["kurtosis"].to_numpy()[5:] + 3) / variance**2 - 3
    assert skewness == pytest.approx(reference["skew_list"][5:count], abs=0.05)
    assert kurtosis == pytest.approx(reference["kurtosis_list"][5:count], abs=0.4)
    assert series["max"].to_numpy() == pytest.approx(reference["max_list"][:count], rel=1e-6)
    changes = series["skewness_change"].to_numpy()[:-2]
    assert np.array_equal(changes != 0, reference["d1"][: count - 2] != 0)
