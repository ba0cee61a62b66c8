"""Normalised weighted sequence alignment: algorithms 1 to 3 of the pair-activity paper."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.devices import choose_device
from fishtrack.core.errors import FishtrackError
from fishtrack.core.parallel import count_cores
from fishtrack.pairs import alignment_cpu
from fishtrack.pairs.calculus import Calculus, find_alphabet, get_calculus

_NO_GAPS = 1e20


def learn_weights(sequences: Sequence[Ints], calculus: Calculus) -> Floats:
    """(features,) the least count of changes over each feature's own; 1 for one with none."""
    changed = np.concatenate([np.diff(states, axis=0) != 0 for states in sequences])
    features = range(calculus.features.max() + 1)
    counts = np.array(
        [changed[:, calculus.features == each].any(axis=1).sum() for each in features]
    )
    least = min(counts[counts > 0], default=1)
    return least / np.maximum(counts, least)


def compute_substitution(alphabet: Ints, weights: Floats, calculus: Calculus) -> Floats:
    """(letters, letters) weighted conceptual distances between (letters, codes) states."""
    costs = np.zeros((len(alphabet), len(alphabet)))
    for codes, weight in zip(alphabet.T, weights[calculus.features], strict=True):
        costs += weight * np.abs(codes[:, None] - codes)
    return costs


def normalise(states: np.ndarray, length: int) -> np.ndarray:
    """Stretch or shrink a sequence to `length`, keeping the share of each run in it."""
    return states[np.arange(length) * len(states) // length]


class Nwsa(BaseEstimator):
    """Normalised weighted sequence alignment: a distance between (steps, codes) QTC states.

    Args:
        calculus: that of the sequences.
        max_length: sequences are brought to the longest one's length, or to this if it is less.
            Time grows with its square. None is as published.
        gap_penalty: raising it lets sequences slide against each other less; None forbids gaps.
        ignore_order: whether to take the lesser distance over which animal is first.
        backend: `compiled` (CPU only), `torch`, or `auto` for the faster one on the device.
        device: `auto`, `cpu` or a torch device.
        memory_mb: for torch's working arrays.

    Attributes:
        weights_: (features,) learnt from the sequences given to `fit`.
        length_: the length that sequences are brought to.

    Examples:
        The same activity at another pace has a distance of 0:

        >>> meet, part = [-1, -1], [1, 1]
        >>> quick, slow = np.array([meet, part]), np.array([meet, meet, part, part])
        >>> distance, columns, is_swapped = Nwsa("B").fit([quick, slow]).align(quick, slow)
        >>> distance
        0.0
    """

    def __init__(
        self,
        calculus: str = "C",
        *,
        max_length: int | None = 80,
        gap_penalty: float | None = 1.0,
        ignore_order: bool = True,
        backend: str = "auto",
        device: str = "auto",
        memory_mb: float = 512,
    ) -> None:
        self.calculus, self.max_length, self.gap_penalty = calculus, max_length, gap_penalty
        self.ignore_order, self.backend = ignore_order, backend
        self.device, self.memory_mb = device, memory_mb

    def fit(self, sequences: Sequence[Ints], y: object = None) -> Self:
        """Learn the features' weights and the common length, and return this object.

        Raises:
            FishtrackError: for a bad setting, or sequences that are not of this calculus.
        """
        if self.backend not in ("auto", "compiled", "torch"):
            raise FishtrackError(f"There is no backend {self.backend!r}; choose compiled or torch.")
        if not self._gap >= 0 or (self.max_length is not None and self.max_length < 1):
            raise FishtrackError("The gap penalty must be 0 or more, and the length 1 or more.")
        sequences = self._check(sequences)
        self.weights_ = learn_weights(sequences, get_calculus(self.calculus))
        self.length_ = int(min(max(map(len, sequences)), self.max_length or np.inf))
        return self

    def normalise(self, sequences: Sequence[Ints]) -> Ints:
        """(n, `length_`, codes) states."""
        return np.stack([normalise(states, self.length_) for states in self._check(sequences)])

    def compute_distances(
        self, first: Sequence[Ints], second: Sequence[Ints] | None = None
    ) -> Floats:
        """(n, m) float32 distances; among the first if there are no second."""
        calculus, rows = get_calculus(self.calculus), self.normalise(first)
        columns = rows if second is None else self.normalise(second)
        views = [columns, calculus.swap(columns)] if self.ignore_order else [columns]
        alphabet, letters = find_alphabet(np.concatenate([rows, *views]))
        substitution = compute_substitution(alphabet, self.weights_, calculus).astype(np.float32)
        ours, theirs = np.split(letters.astype(np.int32), [len(rows)])
        costs = np.full((len(rows), len(columns)), np.inf, np.float32)
        for view in np.split(theirs, len(views)):
            found = np.full_like(costs, np.inf)
            self._fill(found, ours, view, substitution, self._gap, second is None)
            np.minimum(costs, found, out=costs)
        return np.minimum(costs, costs.T, out=found) if second is None else costs

    def align(self, first: Ints, second: Ints) -> tuple[float, Ints, bool]:
        """The distance, the alignment, and whether the second's animals are swapped in it.

        The alignment is (columns, 2) steps of the two original sequences, with -1 for a gap.
        """
        calculus, (ours, theirs) = get_calculus(self.calculus), self.normalise([first, second])
        views = [theirs, calculus.swap(theirs)] if self.ignore_order else [theirs]
        weights = self.weights_[calculus.features]
        traced = [_trace(np.abs(ours[:, None] - view) @ weights, self._gap) for view in views]
        best = int(np.argmin([cost for cost, _ in traced]))
        cost, path = traced[best]
        return (
            cost,
            np.where(path < 0, -1, path * [len(first), len(second)] // self.length_),
            bool(best),
        )

    def to_record(self) -> dict[str, Any]:
        """Plain values, without those that belong to a machine."""
        kept = ("calculus", "max_length", "gap_penalty", "ignore_order")
        settings = {name: getattr(self, name) for name in kept}
        return {"settings": settings, "weights": self.weights_, "length": self.length_}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        nwsa = cls(**record["settings"])
        features = get_calculus(nwsa.calculus).features.max() + 1
        nwsa.weights_ = np.array(record["weights"], float).reshape(features)
        nwsa.length_ = int(record["length"])
        return nwsa

    @property
    def _gap(self) -> float:
        return _NO_GAPS if self.gap_penalty is None else min(float(self.gap_penalty), _NO_GAPS)

    def _fill(self, *arguments: Any) -> None:
        device = "cpu" if self.backend == "compiled" else choose_device(self.device)
        if device == "cpu" and self.backend != "torch":
            alignment_cpu.fill_costs(*arguments, threads=count_cores())  # type: ignore[misc]
        else:
            from fishtrack.pairs import alignment_torch

            alignment_torch.fill_costs(*arguments, device=device, memory_mb=self.memory_mb)  # type: ignore[misc]

    def _check(self, sequences: Sequence[Ints]) -> list[Ints]:
        arrays, codes = (
            [np.asarray(each) for each in sequences],
            len(get_calculus(self.calculus).codes),
        )
        if not arrays or any(
            a.shape[1:] != (codes,) or not len(a) or np.abs(a).max() > 1 for a in arrays
        ):
            cause = f"one or more arrays of (steps, {codes}) codes from -1 to 1"
            raise FishtrackError(f"The calculus {self.calculus} needs {cause}.")
        return [each.astype(np.int8) for each in arrays]


def _trace(substitution: Floats, gap: float) -> tuple[float, Ints]:
    """Algorithm 3 on (n, m) costs of single steps, and the way back through its table."""
    totals = gap * np.add.outer(*(np.arange(side + 1.0) for side in substitution.shape))

    def list_ways(i: int, j: int) -> list[tuple[float, int, int]]:
        ways = [(totals[i - 1, j - 1] + substitution[i - 1, j - 1], 1, 1)] if i and j else []
        ways += [(totals[i - 1, j] + gap, 1, 0)] if i else []
        return ways + ([(totals[i, j - 1] + gap, 0, 1)] if j else [])

    for i, j in np.ndindex(substitution.shape):
        totals[i + 1, j + 1] = min(list_ways(i + 1, j + 1))[0]
    (i, j), path = substitution.shape, []
    while i or j:
        _, down, across = min(list_ways(i, j), key=lambda way: way[0])
        i, j = i - down, j - across
        path.append((i if down else -1, j if across else -1))
    return float(totals[-1, -1]), np.array(path[::-1])
