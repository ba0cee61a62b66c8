"""The three-dimensional shape of each fish, in body lengths.

A body is a grid of vertices: a row for each station along the spine, and columns that first go
round the trunk and then hold the root and the edge of each fin. The last rows of the trunk flatten
into the tail fin. All fish share the grid, so a whole shoal is posed in one array operation.
"""

from dataclasses import dataclass

import numpy as np

from fishtrack.core.arrays import Floats, Ints
from fishtrack.synthetic.settings import TankSettings, make_generator
from fishtrack.synthetic.species import OUTLINE_PLACES, TAIL_ROOT, Species, draw_species

# From the nose (0) to the tail tip (1), closer where the outline curves most.
STATIONS = np.concatenate([[0, 0.015, 0.045], np.linspace(0.08, 1, 24)])
# Rows of a skin from the back (0) to the belly (`TRUNK_SHARE`); those below hold the fins.
TRUNK_SHARE = 0.8

_AROUND = np.linspace(0, 2 * np.pi, 13)
_FINS = 4
_COLUMNS = len(_AROUND) + 2 * _FINS
# A real tail fin is never exactly edge-on, so it keeps some width from above.
_TAIL_HALF_WIDTH = 0.013


@dataclass(frozen=True)
class Bodies:
    """Straight fish, each with its own size and proportions.

    `offsets` (fish, stations, columns, 3) places each vertex forward of, beside and above its
    station; `normals` is alike. `lengths` (fish,) is relative to the average fish.
    """

    species: tuple[Species, ...]
    lengths: Floats
    offsets: Floats
    normals: Floats


def build_bodies(settings: TankSettings) -> Bodies:
    """The fish of a tank. Each is the same however many others there are."""
    species = tuple(draw_species(settings, fish) for fish in range(settings.fish))
    lengths = np.empty(settings.fish)
    offsets, normals = np.zeros((2, settings.fish, len(STATIONS), _COLUMNS, 3), np.float32)
    for fish, kind in enumerate(species):
        random = make_generator(settings.seed, "body", fish)
        lengths[fish], girth, fin_size = 1 + random.uniform(-1, 1, 3) * (0.1, 0.1, 0.2)
        heights, widths = _measure_trunk(kind, girth)
        offsets[fish, :, : len(_AROUND)] = _shape_trunk(kind, heights, widths)
        offsets[fish, :, len(_AROUND) :] = _shape_fins(kind, heights, widths, fin_size)
        outwards = offsets[fish, :, : len(_AROUND), 1:] / np.c_[widths, heights][:, None] ** 2
        outwards /= np.linalg.norm(outwards, axis=-1, keepdims=True)
        normals[fish, :, : len(_AROUND), 1:] = outwards
    return Bodies(species, lengths, offsets, normals)


def _measure_trunk(kind: Species, girth: float) -> tuple[Floats, Floats]:
    """(stations,) half heights and half widths, the tail fin included."""
    places = (*OUTLINE_PLACES, 0.9, 1.0)
    flare = (kind.half_heights[-1] + 2 * kind.tail_half_height) / 3
    heights = np.interp(
        STATIONS, places, [*girth * kind.half_heights, flare, kind.tail_half_height]
    )
    widths = np.interp(STATIONS, places, [*girth * kind.half_widths, *[_TAIL_HALF_WIDTH] * 2])
    return heights, widths


def _shape_trunk(kind: Species, heights: Floats, widths: Floats) -> Floats:
    along_tail = np.maximum(STATIONS - TAIL_ROOT, 0) / (1 - TAIL_ROOT)
    notch = np.outer(kind.tail_fork * along_tail, 1 - np.abs(np.cos(_AROUND)))
    beside, above = np.outer(widths, np.sin(_AROUND)), np.outer(heights, np.cos(_AROUND))
    return np.stack([notch, beside, above], axis=-1)


def _shape_fins(kind: Species, heights: Floats, widths: Floats, fin_size: float) -> Floats:
    """(stations, 2 * fins, 3) roots and edges: dorsal, pelvic with anal, and two pectorals."""
    height = kind.fin_height * fin_size
    dorsal = height * _outline_fin(*kind.dorsal_span)
    ventral = height * (0.6 * _outline_fin(0.32, 0.44) + 0.85 * _outline_fin(0.52, 0.72))
    pectoral = 0.05 * fin_size * _outline_fin(0.16, 0.28)
    roots = np.array([[0, 0, 0.95], [0, 0, -0.95], [0, 0.85, -0.45], [0, -0.85, -0.45]])
    roots = roots * np.c_[0 * widths, widths, heights][:, None]
    sweeps = np.array([[-0.6, 0, 1], [-0.7, 0, -1], [-1.2, 0.8, -0.7], [-1.2, -0.8, -0.7]])
    edges = roots + sweeps * np.c_[dorsal, ventral, pectoral, pectoral][..., None]
    return np.stack([roots, edges], axis=2).reshape(len(STATIONS), 2 * _FINS, 3)


def _outline_fin(start: float, end: float) -> Floats:
    """(stations,) heights up to 1: a steep leading edge, and a slope down behind it."""
    return np.interp((STATIONS - start) / (end - start), [0, 0.3, 0.8, 1], [0, 1, 0.6, 0])


def _list_triangles() -> Ints:
    """(triangles, 3) vertex numbers; the trunk comes first, for fins to be blended over it."""
    grid = np.arange(len(STATIONS) * _COLUMNS).reshape(len(STATIONS), _COLUMNS)
    trunk = grid[:-1, : len(_AROUND) - 1].ravel()
    fins = grid[:-1, len(_AROUND) :: 2].ravel()
    corners = np.array([[0, 1, _COLUMNS], [1, _COLUMNS + 1, _COLUMNS]])
    return (np.concatenate([trunk, fins])[:, None, None] + corners).reshape(-1, 3)


def _map_skin() -> Floats:
    """(vertices, 2) places on a skin, from 0 to 1. The two flanks mirror each other."""
    trunk = TRUNK_SHARE * (1 - np.abs(_AROUND / np.pi - 1))
    down = np.concatenate([trunk, np.tile([TRUNK_SHARE + 0.08, 1.0], _FINS)])
    return np.stack(np.meshgrid(STATIONS, down, indexing="ij"), axis=-1).reshape(-1, 2)


TRIANGLES = _list_triangles()
SKIN_PLACES = _map_skin()
