"""Learn looks from stretches of plain identity, and test them on pieces that were kept aside."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats, Ints
from fishtrack.tracking.identity.album import Album
from fishtrack.tracking.identity.linear import embed_linearly
from fishtrack.tracking.identity.looks import SHRINKAGE, Looks

_PIECE_S, _PIECE_PORTRAITS = 2.0, 12
_LEAST_TRIALS = 6
_LEAST_PORTRAITS = 40
_OPEN_CALL_NATS = 3.0


@dataclass(frozen=True)
class Trial:
    """How looks did on pairs of fish, seen together in the pieces kept aside.

    Attributes:
        accuracy: the share of pairs in which the start of each piece picked out its own end.
        nats: the median evidence for the right answer.
    """

    looks: Looks
    pairs: int
    accuracy: float
    nats: float
    is_proven: bool

    def describe(self) -> dict[str, Any]:
        return {
            "pairs": self.pairs,
            "accuracy": round(self.accuracy, 3),
            "nats": round(self.nats, 1),
        }


@dataclass(frozen=True)
class IdentityLearner:
    """A linear model first, as it is nearly free; the network only if that leaves it room.

    Attributes:
        budget_s: the time for training the network, which the clock ends at twice this; 0 never.
        min_accuracy: looks are used only if they reach this on the pieces kept aside.
        enough_accuracy: a linear model this good is not followed by the network.
        trust: the share of their measured weight that looks get. It is below 1 because fish are
            harder to tell apart in a crossing than in the clear.
    """

    budget_s: float
    min_accuracy: float
    enough_accuracy: float
    trust: float

    @property
    def methods(self) -> tuple[str, ...]:
        return ("linear", "network") if self.budget_s > 0 else ("linear",)

    def is_worth_trying(self, method: str, margins: Floats, accuracy: float) -> bool:
        """Whether meetings decided by these (m,) nats, and looks this good, leave it any work."""
        if method == "linear":
            return len(margins) > 0
        return accuracy < self.enough_accuracy and bool((margins < _OPEN_CALL_NATS).any())

    def learn(self, method: str, album: Album, stretches: Ints, times: Floats) -> Trial:
        """`stretches` (n,) labels the detections that are surely one fish, or is -1."""
        numbers, portraits = album.gather()
        is_fish = stretches[numbers] >= 0
        numbers, portraits = numbers[is_fish], portraits[is_fish]
        rows = np.full(len(stretches), -1)
        rows[numbers] = np.arange(len(numbers))
        stretches, times = stretches[numbers], times[numbers]
        failure = Trial(Looks.unknown(len(rows)), 0, 0.0, 0.0, is_proven=False)
        if len(numbers) < _LEAST_PORTRAITS:
            return failure

        interval = np.median(np.diff(np.unique(times), append=times[-1] + _PIECE_S))
        clock = (times - times[0]) / max(_PIECE_S, _PIECE_PORTRAITS * float(interval))
        aside = clock.astype(int) % 3 == 1
        pieces = _Pieces(stretches[aside], clock[aside])
        if len(pieces.pairs) < _LEAST_TRIALS:
            return failure
        if method == "linear":
            vectors = embed_linearly(portraits, stretches, ~aside)
        else:
            from fishtrack.tracking.identity.network import embed_by_network

            vectors = embed_by_network(portraits, stretches, times, ~aside, self.budget_s)
        vectors = np.ascontiguousarray(vectors - vectors.mean(axis=0), float)

        early, late = pieces.compare(vectors[aside])
        agreement = (early * late).sum(axis=1)
        # Two Gaussian views of one difference, against one of them mirrored, have log-odds of their
        # product over the variance. That is measured along the difference, where it counts.
        axes = (early + late) / (np.linalg.norm(early + late, axis=1, keepdims=True) + 1e-12)
        variance = np.mean(((early - late) * axes).sum(axis=1) ** 2) / 2 + 1e-12
        accuracy, nats = float(np.mean(agreement > 0)), float(np.median(agreement) / variance)
        looks = Looks(rows, vectors, float(self.trust / variance))
        return Trial(looks, len(agreement), accuracy, nats, accuracy >= self.min_accuracy)


class _Pieces:
    """The parts of stretches within each window of the clock, and `pairs` (p, 2) seen together."""

    def __init__(self, stretches: Ints, clock: Floats) -> None:
        row, time = pl.col("row"), pl.col("clock")
        third = (pl.len() / 3).ceil().cast(int)
        self._table = (
            pl.DataFrame({"stretch": stretches, "window": clock.astype(int), "clock": clock})
            .with_row_index("row")
            .group_by("window", "stretch", maintain_order=True)
            .agg(early=row.head(third), late=row.tail(third), begin=time.min(), end=time.max())
            .filter(pl.col("end") - pl.col("begin") >= 0.4)
            .with_row_index("piece")
        )
        spans = self._table.select("piece", "window", "begin", "end")
        together = spans.join(spans, on="window", maintain_order="left_right").filter(
            pl.col("piece") < pl.col("piece_right"),
            pl.col("begin") <= pl.col("end_right"),
            pl.col("begin_right") <= pl.col("end"),
        )
        self.pairs = together.select("piece", "piece_right").to_numpy()

    def compare(self, vectors: Floats) -> tuple[Floats, Floats]:
        """(p, features) how the two pieces of each pair differ in their first and last thirds."""
        early, late = (
            np.array(
                [
                    vectors[rows].sum(0) / (len(rows) + SHRINKAGE)
                    for rows in self._table[part].to_list()
                ]
            )
            for part in ("early", "late")
        )
        one, two = self.pairs.T
        return early[one] - early[two], late[one] - late[two]
