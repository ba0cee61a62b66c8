"""Movement patterns mined from tracks, and agents that move by them."""

from fishtrack.agents.environment import Environment, fit_environment
from fishtrack.agents.maps import load_map, parse_map
from fishtrack.agents.mining import Miner, Patterns
from fishtrack.agents.simulation import Simulation, simulate
from fishtrack.agents.storage import load_patterns, save_patterns

__all__ = [
    "Environment",
    "Miner",
    "Patterns",
    "Simulation",
    "fit_environment",
    "load_map",
    "load_patterns",
    "parse_map",
    "save_patterns",
    "simulate",
]
