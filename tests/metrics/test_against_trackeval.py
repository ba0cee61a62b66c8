"""TrackEval is the judge: every figure must equal its own, per sequence and combined."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from trackeval.datasets._base_dataset import _BaseDataset
from trackeval.metrics import CLEAR, HOTA, Identity

from fishtrack.core.tracks import Tracks
from fishtrack.io.tracks.mot import load_mot, load_mot_detections
from fishtrack.metrics import combine_scores, evaluate_tracks

JUDGES = (HOTA(), CLEAR({"PRINT_CONFIG": False}), Identity({"PRINT_CONFIG": False}))
THEIR_NAMES = {
    "TP": "CLR_TP",
    "FP": "CLR_FP",
    "FN": "CLR_FN",
    "Recall": "CLR_Re",
    "Precision": "CLR_Pr",
}


def judge(truth, tracks, max_distance):
    length = 1 + max(truth.frames.max(initial=0), tracks.frames.max(initial=0))
    data, shapes = {"num_timesteps": length}, []
    for side, rows in (("gt", truth), ("tracker", tracks)):
        labels, ids = np.unique(rows.ids, return_inverse=True)
        cuts = np.searchsorted(rows.frames, np.arange(1, length))
        data[f"num_{side}_dets"], data[f"num_{side}_ids"] = len(rows), len(labels)
        data[f"{side}_ids"] = np.split(ids, cuts)
        shapes.append(np.split(rows.points if max_distance else rows.boxes, cuts))
    data["similarity_scores"] = [
        _BaseDataset._calculate_euclidean_similarity(first, second, 2 * max_distance)
        if max_distance
        else _BaseDataset._calculate_box_ious(first, second, "x0y0x1y1")
        for first, second in zip(*shapes, strict=True)
    ]
    return [metric.eval_sequence(data) for metric in JUDGES]


def assert_equal(scores, verdicts):
    theirs = {name: np.mean(value) for verdict in verdicts for name, value in verdict.items()}
    ours = scores.as_dict()
    expected = {name: theirs[THEIR_NAMES.get(name, name)] for name in ours}
    assert ours == pytest.approx(expected, abs=1e-6, rel=0)


def assert_agreement(sequences, max_distance=None):
    ours = [evaluate_tracks(*pair, max_distance=max_distance) for pair in sequences]
    theirs = [judge(*pair, max_distance) for pair in sequences]
    for scores, verdicts in zip(ours, theirs, strict=True):
        assert_equal(scores, verdicts)
    if any(len(truth) for truth, _ in sequences):  # without truth, its combined MOTA is -FP
        combined = [
            metric.combine_sequences(dict(enumerate(verdicts)))
            for metric, verdicts in zip(JUDGES, zip(*theirs, strict=True), strict=True)
        ]
        assert_equal(combine_scores(ours), combined)


@st.composite
def crowded_tracks(draw):
    """Few places and sizes, so that ties, empty boxes and exact thresholds are common."""
    keys = st.tuples(st.integers(0, 6), st.integers(0, 3))
    boxes = st.tuples(st.integers(0, 3), st.integers(0, 1), st.integers(0, 4), st.integers(2, 3))
    rows = draw(st.dictionaries(keys, boxes, max_size=24))
    frames, ids = np.reshape(list(rows), (-1, 2)).T
    corners = np.reshape(list(rows.values()), (-1, 4)).astype(float)
    corners[:, 2:] += corners[:, :2]
    return Tracks.from_boxes(frames, ids, corners)


@settings(max_examples=80)
@given(
    st.lists(st.tuples(crowded_tracks(), crowded_tracks()), min_size=1, max_size=2),
    st.sampled_from([None, 1.0]),
)
def test_crowded_cases_with_ties(sequences, max_distance):
    assert_agreement(sequences, max_distance)


@given(st.integers(0, 2**32 - 1), st.sampled_from([None, 4.0]))
def test_noisy_tracks_of_a_wandering_shoal(seed, max_distance):
    random = np.random.default_rng(seed)
    centres = 30 * random.random((6, 2)) + random.normal(size=(40, 6, 2)).cumsum(axis=0)
    boxes = np.concatenate([centres - 8, centres + 8], axis=-1)
    frames, fish = np.indices((40, 6))
    ids = (fish + (random.random((40, 1)) < 0.1).cumsum(axis=0)) % 9
    labelled, found = random.random((2, 40, 6)) < random.uniform(0.1, 1, (2, 1, 6))
    truth = Tracks.from_boxes(frames[labelled], fish[labelled], boxes[labelled])
    noisy = boxes + random.normal(0, 2, boxes.shape)
    tracks = Tracks.from_boxes(frames[found], ids[found], noisy[found])
    assert_agreement([(truth, tracks)], max_distance)


def test_published_figures_of_the_tud_sequences(shared_data):
    folder = shared_data / "reference" / "mot-tud"
    sequences = []
    for name, *values in (expected := pl.read_csv(folder / "expected_trackeval.csv")).iter_rows():
        sequences.append([load_mot(folder / name / file) for file in ("gt.txt", "test.txt")])
        figures = evaluate_tracks(*sequences[-1]).as_dict()
        assert [figures[key] for key in expected.columns[1:]] == pytest.approx(values, abs=1e-6)
    assert_agreement(sequences)


def test_real_fish_with_detections_numbered_from_left_to_right(shared_data):
    sequences = []
    for truth in sorted(shared_data.glob("tracking/*/gt/gt.txt")):
        detections = load_mot_detections(truth.parents[1] / "det" / "det.txt")
        rows = [
            (np.full(len(found), frame), found.boxes[:, 0].argsort().argsort(), found.boxes)
            for frame, found in detections.items()
        ]
        tracks = Tracks.from_boxes(*map(np.concatenate, zip(*rows, strict=True)))
        sequences.append((load_mot(truth), tracks))
    assert sequences
    assert_agreement(sequences)
