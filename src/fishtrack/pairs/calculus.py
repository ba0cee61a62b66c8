"""Qualitative trajectory calculus: each step of two animals as a few codes of -1, 0 and +1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishtrack.core.arrays import Bools, Floats, Ints
from fishtrack.core.errors import FishtrackError

ANGLES = ("alpha", "beta", "gamma")
_SYMBOLS = np.array(["0", "+", "-"])
_PARTNERS = {
    "distance_a": "distance_b",
    "distance_b": "distance_a",
    "side_a": "side_b",
    "side_b": "side_a",
}


@dataclass(frozen=True)
class Calculus:
    """A choice of `codes`, in the papers' order. A sequence of states is (steps, codes) int8."""

    codes: tuple[str, ...]

    @cached_property
    def features(self) -> Ints:
        """(codes,) the number of each code's feature: distance, speed, side, angle, orientation."""
        names = ["orientation" if code in ANGLES else code.partition("_")[0] for code in self.codes]
        return np.array([list(dict.fromkeys(names)).index(name) for name in names])

    def swap(self, states: Ints) -> Ints:
        """The (..., codes) states that the same movement has if the other animal is first."""
        order = [self.codes.index(_PARTNERS.get(code, code)) for code in self.codes]
        signs = np.array([1 if code in _PARTNERS else -1 for code in self.codes], np.int8)
        return states[..., order] * signs

    def mirror(self, states: Ints) -> Ints:
        """The (..., codes) states that the same movement has in a mirror."""
        return states * np.array([-1 if "side" in code else 1 for code in self.codes], np.int8)


CALCULI = {
    "B": Calculus(("distance_a", "distance_b")),
    "C": Calculus(("distance_a", "distance_b", "side_a", "side_b")),
    "full": Calculus(("distance_a", "distance_b", "speed", "side_a", "side_b", "angle")),
    "3d": Calculus(("distance_a", "distance_b", "speed", "angle", *ANGLES)),
    "3d-position": Calculus(("distance_a", "distance_b", "speed", "angle")),
}


def get_calculus(name: str) -> Calculus:
    for known, calculus in CALCULI.items():
        if known.lower() == str(name).lower():
            return calculus
    raise FishtrackError(f"There is no calculus {name!r}; choose {', '.join(CALCULI)}.")


@dataclass(frozen=True)
class Tolerances:
    """Up to which a code is 0: a `move` in the units of the moves, the others in degrees."""

    move: float = 0.0
    angle: float = 0.0
    kappa: float = 5.0


@dataclass(frozen=True, eq=False)
class Steps:
    """n steps of two animals, in 2D with y up or in 3D.

    Attributes:
        offsets: (n, d) from a to b, at the start of each step.
        moves: (2, n, d) steps or velocities of a and b.
        tilts: (n, 3) alpha, beta and gamma of a, less those of b, in degrees; NaN if unknown.
    """

    offsets: Floats
    moves: Floats
    tolerances: Tolerances
    tilts: Floats | None = None

    @cached_property
    def _outwards(self) -> Floats:
        """(2, n, d) unit vectors that point away from the other animal; 0 at one point with it."""
        units = self.offsets / np.linalg.norm(self.offsets, axis=1, keepdims=True).clip(1e-300)
        return np.stack([-units, units])

    @cached_property
    def away(self) -> Floats:
        """(2, n) each animal's move away from the other."""
        return (self._outwards * self.moves).sum(axis=2)

    @cached_property
    def aside(self) -> Floats:
        """(2, n) each move across the joining line: to the right in 2D, and its size in 3D."""
        outwards, moves = self._outwards, self.moves
        if moves.shape[2] == 2:
            return outwards[..., 0] * moves[..., 1] - outwards[..., 1] * moves[..., 0]
        return np.linalg.norm(np.cross(outwards, moves), axis=2)

    @cached_property
    def distance_codes(self) -> Ints:
        return _quantise(self.away, self.tolerances.move)

    @cached_property
    def is_moving(self) -> Bools:
        """(2, n) whether either of an animal's own codes is other than 0."""
        return np.maximum(np.abs(self.away), np.abs(self.aside)) > self.tolerances.move

    @cached_property
    def orientation_codes(self) -> Ints:
        """(n, 3) codes 7 to 9, which are 0 where a tilt is unknown."""
        assert self.tilts is not None
        return _quantise(self.tilts, self.tolerances.kappa)

    def encode(self, calculus: Calculus) -> Ints:
        """(n, codes) states."""
        if "side_a" in calculus.codes and self.moves.shape[2] != 2:
            raise FishtrackError("There is no left or right in 3D; use the calculus 3d-position.")
        if "alpha" in calculus.codes and self.tilts is None:
            raise FishtrackError("The calculus 3d needs the columns alpha, beta and gamma.")
        distance, side = self.distance_codes, _quantise(self.aside, self.tolerances.move)
        codes = dict(zip(CALCULI["C"].codes, (*distance, *side), strict=True))
        if "speed" in calculus.codes:
            codes |= self._compare_moves(distance != 0, side != 0)
        if "alpha" in calculus.codes:
            codes |= dict(zip(ANGLES, self.orientation_codes.T, strict=True))
        return np.stack([codes[name] for name in calculus.codes], axis=1).astype(np.int8)

    def _compare_moves(self, along: Bools, across: Bools) -> dict[str, Ints]:
        """Speed and angle. Where the other codes settle them, tolerances get no say."""
        moving, both = self.is_moving.astype(int), self.is_moving.all(axis=0)
        speeds = np.linalg.norm(self.moves, axis=2)
        faster = _quantise(speeds[0] - speeds[1], self.tolerances.move)
        acute = np.degrees(np.arctan2(np.abs(self.aside), np.abs(self.away)))
        steeper = _quantise(acute[0] - acute[1], self.tolerances.angle)
        slant = across.astype(int) - along  # along, oblique and across are -1, 0 and 1
        angle = np.where(slant.any(axis=0), np.sign(slant[0] - slant[1]), steeper)
        return {"speed": np.where(both, faster, moving[0] - moving[1]), "angle": angle * both}


def encode_paths(
    first: Floats, second: Floats, calculus: str = "C", tolerances: Tolerances | None = None
) -> Ints:
    """(n - 1, codes) states of two raw paths: (n, 2) with y up, (n, 3), or (n, 6) with angles."""
    paths = np.stack([first, second]).astype(float)
    places, angles = paths[..., :3], paths[:, :-1, 3:]
    tilts = angles[0] - angles[1] if angles.shape[2] else None
    steps = Steps(
        (places[1] - places[0])[:-1], np.diff(places, axis=1), tolerances or Tolerances(), tilts
    )
    return steps.encode(get_calculus(calculus))


def find_alphabet(states: Ints) -> tuple[Ints, Ints]:
    """The (letters, codes) distinct states among (..., codes), and each one's (...) letter."""
    rows = states.reshape(-1, states.shape[-1])
    numbers = np.zeros(len(rows), np.int16)
    for codes in rows.T:
        numbers = 3 * numbers + codes
    _, firsts, letters = np.unique(numbers, return_index=True, return_inverse=True)
    return rows[firsts], letters.reshape(states.shape[:-1])


def spell_states(states: Ints) -> list[str]:
    """Each of (n, codes) states as the papers write it, such as `(- + 0 0)`."""
    alphabet, letters = find_alphabet(states)
    spelt = [f"({' '.join(_SYMBOLS[state])})" for state in alphabet]
    return [spelt[letter] for letter in letters.tolist()]


def _quantise(values: Floats, tolerance: float) -> Ints:
    return (values > tolerance).astype(np.int8) - (values < -tolerance)
