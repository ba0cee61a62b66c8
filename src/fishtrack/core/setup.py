"""What the experimenter knows of a recording: its scale, and the places that matter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fishtrack.core.arrays import Floats

Outlines = Sequence[Floats]


@dataclass(frozen=True, eq=False)
class Setup:
    """What you know of the tank: its scale, wall, surface and zones.

    Places are in the tracks' units. Outlines are lists of (corners, 2) polygons.

    Attributes:
        px_per_cm: the scale, for results in centimetres.
        wall: the tank's outline; by default, all that the fish visit.
        surface_y: the height of the water's surface in a side view.
        zones: named places, in which time is counted.
        roi: where fish count, in the words of `--roi`.
    """

    px_per_cm: float | None = None
    wall: Outlines | None = None
    surface_y: float | None = None
    zones: Mapping[str, Outlines] = field(default_factory=dict)
    roi: str | None = None
