from dataclasses import replace

import numpy as np
import pytest

from fishtrack.synthetic import TankSettings, film_paths, simulate_tank

CLEAN = TankSettings(fish=1, seconds=2, size=(240, 180), noise=0, blur=0)


def subtract_background(tank, index):
    """(height, width) how much brighter the fish make each pixel."""
    empty = simulate_tank(replace(tank.settings, fish=0, seconds=0.01)).render(0)
    return (tank.render(index).astype(int) - empty).mean(axis=-1)


def bound_fish(tank, index):
    rows, columns = np.nonzero(np.abs(subtract_background(tank, index)) > 2)
    return [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]


@pytest.mark.parametrize("view", ["top", "side"])
@pytest.mark.parametrize("shape", ["larva", "slender", "stout", "deep"])
def test_truth_boxes_fit_the_drawn_pixels(view, shape):
    tank = simulate_tank(replace(CLEAN, view=view, shape=shape, dart_rate=1, tilt=10))
    for index in range(0, 60, 12):
        assert bound_fish(tank, index) == pytest.approx(tank.truth.boxes[index], abs=1.5)


def test_a_fish_cut_by_the_edge_is_boxed_as_far_as_it_shows():
    tank = film_paths(np.linspace([[-6, 84]], [[0, 90]], 4), CLEAN)
    assert bound_fish(tank, 3) == pytest.approx(tank.truth.boxes[3], abs=2.5)


@pytest.mark.parametrize(("light_fish", "sign"), [(False, -1), (True, 1)])
def test_polarity(light_fish, sign):
    difference = subtract_background(simulate_tank(replace(CLEAN, light_fish=light_fish)), 0)
    assert sign * difference[difference != 0].mean() > 40


def test_the_tail_beats_wider_in_a_faster_fish():
    def measure_sweep(step):
        tank = film_paths((40, 90) + np.arange(20)[:, None, None] * np.array([step, 0]), CLEAN)
        tails = [
            subtract_background(tank, index)[:, int(left) + 2].argmin()
            for index, left in enumerate(tank.truth.boxes[:, 0])
        ]
        return np.ptp(tails) / CLEAN.body_length

    assert measure_sweep(0.3) < 0.07 < measure_sweep(8) < 0.3


def test_frames_depend_on_the_seed_and_not_on_the_order_of_drawing():
    settings = replace(CLEAN, fish=3, seconds=0.2, noise=3, particles=9, clutter=0.5, shadows=True)
    in_order = list(simulate_tank(settings).images())
    tank = simulate_tank(settings)
    for index in (5, 0, 3, 0):
        image = tank.render(index)
        assert np.array_equal(image, in_order[index])
        image[:] = 0
    assert not np.array_equal(simulate_tank(replace(settings, seed=1)).render(0), in_order[0])


@pytest.mark.parametrize(
    "change",
    {
        "light_fish": True,
        "contrast": 0.3,
        "colour": False,
        "ground": "gravel",
        "water": "green",
        "murk": 0.5,
        "clutter": 0.5,
        "particles": 20,
        "reflections": True,
        "shadows": True,
        "light_change": 0.3,
        "blur": 1.0,
        "noise": 3.0,
        "clock": True,
    }.items(),
    ids=lambda change: change[0],
)
def test_a_visual_setting_changes_the_pixels_and_not_the_truth(change):
    settings = replace(CLEAN, fish=4, seconds=0.5)
    plain, changed = simulate_tank(settings), simulate_tank(replace(settings, **dict([change])))
    assert changed.truth.table.equals(plain.truth.table)
    assert not np.array_equal(changed.render(14), plain.render(14))


def test_noise_has_the_asked_strength_and_is_new_in_each_frame():
    first, second = simulate_tank(replace(CLEAN, fish=0, seconds=2 / 30, noise=5)).images()
    assert np.std(first.astype(int) - second) == pytest.approx(5 * np.sqrt(2), rel=0.05)


def test_a_reflection_lies_beyond_the_wall():
    settings = replace(CLEAN, size=(640, 480), reflections=True)
    tank = film_paths(np.linspace([[44, 200]], [[44, 210]], 4), settings)
    wall = 29
    assert bound_fish(tank, 3)[0] + 10 < wall < tank.truth.boxes[3, 0]


def test_the_fish_in_front_hides_the_other_which_keeps_its_box():
    both = np.full((1, 2, 2), 90.0)
    front, back = both.copy(), both.copy()
    front[:, 0] = back[:, 1] = np.nan
    both, front, back = (film_paths(p, replace(CLEAN, view="side")) for p in (both, front, back))
    trunk = np.s_[88:92, 88:100]
    assert np.array_equal(both.render(0)[trunk], front.render(0)[trunk])
    assert not np.array_equal(both.render(0)[trunk], back.render(0)[trunk])
    assert np.array_equal(both.truth.boxes[0], back.truth.boxes[0])


def test_a_fish_looks_more_like_itself_later_than_like_any_other():
    starts = np.array([[50.0, 30 + 30 * lane] for lane in range(5)])
    paths = starts + np.arange(41)[:, None, None] * (2, 0)
    tank = film_paths(paths, replace(CLEAN, view="side", noise=2))

    def crop_all(index):
        image = tank.render(index).astype(float)
        return np.array(
            [image[y - 8 : y + 8, x - 28 : x + 28] for x, y in paths[index].astype(int)]
        )

    differences = np.abs(crop_all(0)[:, None] - crop_all(40)).mean(axis=(2, 3, 4))
    assert differences.argmin(axis=1).tolist() == [0, 1, 2, 3, 4]
