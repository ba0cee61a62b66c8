import numpy as np
import pytest

from fishtrack.io.video import write_video
from fishtrack.synthetic import TankSettings, film_paths
from fishtrack.synthetic.plate import Plate


@pytest.fixture(scope="session")
def tank(tmp_path_factory):
    """For 3 s two fish swim to the right at 40 px/s, from x = 20, at y = 30 and y = 90."""
    x = np.linspace(20, 140, 31)
    paths = np.stack([np.c_[x, np.full(31, y)] for y in (30, 90)], axis=1)
    folder = tmp_path_factory.mktemp("tank")
    film_paths(paths, TankSettings(size=(160, 120), body_length=24, fps=10)).save(folder / "film")
    return (folder / "film/video.mp4").rename(folder / "<b>tank.mp4")


@pytest.fixture(scope="session")
def plate(tmp_path_factory):
    """Six wells; and a film of them, beside `nudged.mp4`, which lies 6 px to the right."""
    plate = Plate(rows=2, columns=3, size=(240, 170), seconds=3, fps=8)
    folder, images = tmp_path_factory.mktemp("plate"), list(plate.images())
    write_video(folder / "plate.mp4", images, plate.fps)
    write_video(folder / "nudged.mp4", [np.roll(each, 6, axis=1) for each in images], plate.fps)
    return plate, folder / "plate.mp4"
