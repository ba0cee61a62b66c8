"""The baseline of the pair-activity paper: Lin et al.'s heat maps, with surface fitting."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, clone

from fishtrack.core.arrays import Floats
from fishtrack.pairs.nwsa import normalise

_SOURCES, _RINGS, _SECTORS, _OUTER_RADIUS = 60, 10, 36, 2.5
_FITTING_ROUNDS = 5


class HeatMapDistance(BaseEstimator):
    """The distance between the heat maps of (steps, 2, 2) `Interactions.places`, once aligned.

    Each position is a source of heat, which cools with age and diffuses. A map is centred and
    scaled by its sources, and lies on rings and sectors, so that every turn of it can be tried.

    Args:
        cooling: the first position has e to the minus this of the last one's heat.
        diffusion: heat falls to 1/e within this distance, where the sources' spread is 1.
    """

    def __init__(self, *, cooling: float = 2.0, diffusion: float = 0.4) -> None:
        self.cooling, self.diffusion = cooling, diffusion

    def fit(self, sequences: Sequence[Floats], y: object = None) -> Self:
        return self

    def normalise(self, sequences: Sequence[Floats]) -> Floats:
        """(n, sources, 2, 2) places."""
        return np.stack([normalise(places, _SOURCES) for places in sequences])

    def make_maps(self, sequences: Sequence[Floats]) -> Floats:
        """(n, rings, sectors) surfaces, each with a norm of 1."""
        radii = (np.arange(_RINGS)[:, None] + 0.5) * _OUTER_RADIUS / _RINGS
        cells = radii * np.exp(2j * np.pi * np.arange(_SECTORS) / _SECTORS)
        heat = np.repeat(np.exp(np.linspace(-self.cooling, 0, _SOURCES)), 2)
        maps = []
        for places in self.normalise(sequences):
            sources = places.reshape(-1, 2) @ [1, 1j]
            sources = (sources - sources.mean()) / (sources.std() or 1)
            surface = np.exp(-np.abs(cells[..., None] - sources) / self.diffusion) @ heat
            surface *= np.sqrt(radii)  # outer cells are larger
            maps.append(surface / np.linalg.norm(surface))
        return np.stack(maps)

    def compute_distances(
        self, first: Sequence[Floats], second: Sequence[Floats] | None = None
    ) -> Floats:
        """(n, m) distances; among the first if there are no second."""
        maps = self.make_maps(first)
        others = maps if second is None else self.make_maps(second)
        return np.column_stack([_fit_surface(maps, other)[0] for other in others])


class HeatMapClassifier(ClassifierMixin, BaseEstimator):
    """Gives (steps, 2, 2) places the class whose standard surface fits their heat map best.

    A standard surface is the mean of its class's aligned maps.
    """

    def __init__(self, metric: HeatMapDistance | None = None) -> None:
        self.metric = metric

    def fit(self, sequences: Sequence[Floats], y: ArrayLike) -> Self:
        self.metric_ = clone(self.metric or HeatMapDistance())
        maps, labels = self.metric_.make_maps(sequences), np.asarray(y)
        self.classes_ = np.unique(labels)
        self.surfaces_ = [_average(maps[labels == label]) for label in self.classes_]
        return self

    def predict(self, sequences: Sequence[Floats]) -> np.ndarray:
        maps = self.metric_.make_maps(sequences)
        distances = [_fit_surface(maps, surface)[0] for surface in self.surfaces_]
        return self.classes_[np.argmin(distances, axis=0)]


def _fit_surface(maps: Floats, surface: Floats) -> tuple[Floats, np.ndarray]:
    """Each map's least distance to the surface, and by how many sectors it is then turned."""
    turned = np.stack([np.roll(surface, turn, axis=1).ravel() for turn in range(_SECTORS)])
    squares = 1 + (surface**2).sum() - 2 * maps.reshape(len(maps), -1) @ turned.T
    return np.sqrt(squares.min(axis=1).clip(0)), squares.argmin(axis=1)


def _average(maps: Floats) -> Floats:
    surface = maps[0]
    for _ in range(_FITTING_ROUNDS):
        turns = _fit_surface(maps, surface)[1]
        aligned = [np.roll(each, -turn, axis=1) for each, turn in zip(maps, turns, strict=True)]
        surface = np.mean(aligned, axis=0)
    return surface
