"""Detections strung together in time: tracklets of tracks, and whole tracks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishtrack.core.arrays import Bools, Ints
from fishtrack.core.compiled import compiled


@dataclass(frozen=True, eq=False)
class Chains:
    """`previous` (n,) is the detection before each one, or -1; `used` (n,) leaves some out.

    Chains are numbered in the order in which they start.
    """

    previous: Ints
    used: Bools

    @classmethod
    def from_labels(cls, labels: Ints) -> "Chains":
        """String together the detections of each label. A negative label stands alone."""
        order = np.argsort(labels, kind="stable")
        continues = (np.diff(labels[order]) == 0) & (labels[order[1:]] >= 0)
        previous = np.full(len(labels), -1)
        previous[order[1:][continues]] = order[:-1][continues]
        return cls(previous, np.ones(len(labels), bool))

    def __len__(self) -> int:
        return len(self.firsts)

    @cached_property
    def following(self) -> Ints:
        """(n,) the detection after each one, or -1."""
        following, linked = np.full(len(self.previous), -1), np.flatnonzero(self.previous >= 0)
        following[self.previous[linked]] = linked
        return following

    @cached_property
    def labels(self) -> Ints:
        """(n,) each detection's chain, or -1."""
        return _number_chains(self.previous, self.used)

    @cached_property
    def order(self) -> Ints:
        """The used detections, chain by chain."""
        used = np.flatnonzero(self.used)
        return used[np.argsort(self.labels[used], kind="stable")]

    @cached_property
    def firsts(self) -> Ints:
        return np.flatnonzero(self.used & (self.previous < 0))

    @cached_property
    def lasts(self) -> Ints:
        return self.order[self.following[self.order] < 0]

    def cut(self, before: Bools | Ints) -> "Chains":
        """Start a new chain at each of these detections."""
        previous = self.previous.copy()
        previous[before] = -1
        return Chains(previous, self.used)

    def join(self, earlier: Ints, later: Ints, kept: Bools) -> "Chains":
        """Put the `later` chains after the `earlier` ones, and leave out those not `kept`."""
        previous = self.previous.copy()
        previous[self.firsts[later]] = self.lasts[earlier]
        return Chains(previous, self.used & kept[self.labels])


@compiled
def _number_chains(previous: Ints, used: Bools) -> Ints:
    labels, count = np.empty(len(previous), np.int64), 0
    for index in range(len(previous)):
        if not used[index]:
            labels[index] = -1
        elif previous[index] >= 0:
            labels[index] = labels[previous[index]]
        else:
            labels[index], count = count, count + 1
    return labels
