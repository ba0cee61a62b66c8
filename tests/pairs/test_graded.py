import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenes import BODY, FPS, make_points

from fishtrack import Tracks
from fishtrack.core.courses import make_courses
from fishtrack.pairs import GradedClassifier, HeatMapClassifier, encode_clip, load_classifier

TIME = np.arange(FPS)[:, None] / FPS


def swim(*scripts, seed=0):
    """Each fish's start and velocity, in body lengths and seconds."""
    paths = np.stack([np.add(each[:2], TIME * each[2:]) for each in scripts], axis=1) * BODY
    return paths + np.random.default_rng(seed).normal(0, 0.3, paths.shape)


def test_neither_a_spike_nor_a_swap_adds_speed_but_a_dart_does():
    paths = swim((0, 0, 2, 0), (0, 1.5, 2, 0))
    paths[8, 0] += 4 * BODY
    paths[20:] = paths[20:, ::-1].copy()
    for course in make_courses(make_points(paths)):
        np.testing.assert_allclose(course.velocities, np.tile([2, 0], (FPS, 1)), atol=0.3)
        assert course.points[:, 1].max() < 1.6
    dart = np.cumsum(np.isin(np.arange(FPS), [10, 11, 12])) * BODY * 0.6
    (course,) = make_courses(make_points(np.c_[dart, 0 * dart][:, None]))
    assert course.velocities[:, 0].sum() / FPS == pytest.approx(1.8)


@settings(max_examples=10)
@given(st.integers(0, 999), st.floats(0, 6), st.floats(0.01, 100))
def test_the_figures_ignore_turning_scale_mirror_and_order(seed, angle, scale):
    paths = np.random.default_rng(seed).normal(0, 0.1, (20, 2, 2)).cumsum(axis=0)
    mirror = np.array([[np.cos(angle), np.sin(angle)], [np.sin(angle), -np.cos(angle)]])
    one = Tracks.from_array(paths, fps=25, body_length=1)
    other = Tracks.from_array(paths[:, ::-1] @ mirror * scale, fps=25, body_length=scale)
    np.testing.assert_allclose(encode_clip(one).figures, encode_clip(other).figures, atol=1e-6)


@pytest.mark.parametrize(
    ("kinds", "is_handed"),
    [
        ([[(0, 0, 1, 0), (1, 0.3, 1, 0)], [(0, 0, 5, 0), (1, 0.3, 5, 0)]], False),
        ([[(0, 0, 2, 0), (2, 1, -2, 0)], [(0, 0, 2, 0), (2, -1, -2, 0)]], True),
    ],
)
def test_pace_is_told_apart_and_so_are_sides_where_they_matter(kinds, is_handed, tmp_path):
    labels = np.arange(24) % 2
    clips = [encode_clip(make_points(swim(*kinds[k], seed=n))) for n, k in enumerate(labels)]
    model = GradedClassifier().fit(clips[:16], labels[:16])
    assert (model.blend_.is_handed, model.score(clips[16:], labels[16:])) == (is_handed, 1)
    model.save(tmp_path / "model.json")
    saved = load_classifier(tmp_path / "model.json")
    np.testing.assert_array_equal(saved.predict_proba(clips), model.predict_proba(clips))


def test_heat_maps_tell_shapes_apart_at_any_angle_and_size():
    kinds = [swim((0, 0, 2, 0), other) for other in [(0, 1, 2, 0), (2, 1, -2, 0), (3, 0, 2, 0)]]
    turn = 7 * np.array([[np.cos(2), np.sin(2)], [-np.sin(2), np.cos(2)]])
    model = HeatMapClassifier().fit(kinds, ["abreast", "pass", "follow"])
    assert model.predict([each @ turn + 99 for each in kinds]).tolist() == [
        "abreast",
        "pass",
        "follow",
    ]


def test_a_swap_within_a_chase_leaves_the_pursuer_the_pursuer():
    paths = swim((0, 0, 4, 0), (1, 0, 3.5, 0))
    figures = encode_clip(make_points(paths)).figures
    paths[15:] = paths[15:, ::-1].copy()
    np.testing.assert_allclose(encode_clip(make_points(paths)).figures, figures)


def test_a_saved_classifier_says_what_it_assumes_and_which_clips_are_brief(cli, tmp_path):
    clips = [encode_clip(make_points(swim((0, 0, v, 0), (1, 0, v, 0)))) for v in (1, 6)]
    model = GradedClassifier().fit(clips, ["follow", "chase"])
    model.notes_ = {"encoder": {}, "body_length": 40}
    model.save(tmp_path / "model.json")
    (tmp_path / "test").mkdir()
    rows = (f"{frame},{fish},{frame + 40 * fish},9" for frame in range(3) for fish in (1, 2))
    (tmp_path / "test/a.csv").write_text("\n".join(["frame,id,x,y", *rows]))
    said = cli("pairs", "classify", tmp_path / "model.json", tmp_path / "test", "--out", tmp_path)
    assert "the classifier's 40 is assumed" in said.err
    assert "such as a, last under" in said.err
