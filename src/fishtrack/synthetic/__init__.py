"""Simulated scenes with exact truth."""

from fishtrack.synthetic.plate import Plate
from fishtrack.synthetic.randomisation import draw_random_settings
from fishtrack.synthetic.settings import TankSettings
from fishtrack.synthetic.tank import Tank, film_paths, simulate_tank

__all__ = ["Plate", "Tank", "TankSettings", "draw_random_settings", "film_paths", "simulate_tank"]
