import numpy as np
import pytest

from fishtrack.core.errors import FishtrackError
from fishtrack.synthetic import TankSettings, film_paths


@pytest.mark.parametrize("view", ["top", "side"])
def test_fish_follow_a_script_through_a_rest_and_a_dart(view):
    steps = np.array([3] * 10 + [0] * 20 + [144] + [3] * 10)
    paths = np.stack([100 + np.cumsum(steps), np.full(len(steps), 200)], axis=-1)[:, None]
    truth = film_paths(paths, TankSettings(view=view)).truth
    assert truth.frame_count == len(steps)
    assert np.abs(truth.points - paths[:, 0]).max() < 0.1 * truth.body_length
    assert truth.table["width"].to_numpy() == pytest.approx(truth.body_length, rel=0.15)


@pytest.mark.parametrize(
    ("view", "step", "heading"),
    [("top", (0, 3), 90), ("top", (-2, -2), -135), ("side", (3, -3), -45), ("side", (-3, 3), 135)],
)
def test_a_fish_points_where_it_will_swim(view, step, heading):
    paths = 200 + np.maximum(np.arange(-5, 10), 0)[:, None, None] * np.array(step)
    headings = film_paths(paths, TankSettings(view=view)).truth.table["heading"]
    assert headings.to_numpy() == pytest.approx(heading, abs=5)


def test_a_fish_is_foreshortened_as_it_turns_in_side_view():
    x = 300 - np.abs(np.arange(-40, 40))
    paths = np.stack([x, np.full_like(x, 200)], axis=-1)[:, None]
    widths = film_paths(paths, TankSettings(view="side")).truth.table["width"]
    assert widths.min() < 0.75 * min(widths[0], widths[-1])


def test_an_absent_fish_has_no_row():
    paths = np.full((3, 2, 2), 100.0)
    paths[1, 0, 1] = np.nan
    truth = film_paths(paths).truth
    assert truth.frames.tolist() == [0, 0, 1, 2, 2]
    assert truth.ids.tolist() == [1, 2, 2, 1, 2]


@pytest.mark.parametrize("shape", [(5, 2), (5, 1, 3), (0, 1, 2)])
def test_misshapen_paths_are_refused(shape):
    with pytest.raises(FishtrackError, match="frames, fish, 2"):
        film_paths(np.zeros(shape))
