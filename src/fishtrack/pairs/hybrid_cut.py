"""Dynamic Tree Cut's hybrid variant (Langfelder, Zhang and Horvath, 2008), with R's defaults.

Going up the dendrogram, a branch stays a cluster if it is large enough, its core is tight, and it
joins the rest well above that core. The objects left over then go to the nearest cluster above
which they hang.
"""

from dataclasses import dataclass, field

import numpy as np

from fishtrack.core.arrays import Floats, Ints

_CORE_SCATTERS = (0.64, 0.73, 0.82, 0.91, 0.95)


@dataclass(eq=False)
class _Branch:
    """A basic branch has `members`, in the order they joined. A composite one has `basics`."""

    size: int
    members: list[int] = field(default_factory=list)
    basics: list["_Branch"] = field(default_factory=list)
    attached_at: float | None = None
    is_absorbed: bool = False
    was_only_small: bool = False


class _Climb:
    """The first stage, which ends with `basics`, and the composite that each stray `hangs_on`."""

    def __init__(self, tree: Floats, distances: Floats, min_size: int, deep_split: int) -> None:
        self._distances, self._min_size = distances, min_size
        heights, scatter = tree[:, 2], _CORE_SCATTERS[deep_split]
        self._floor = heights[max(round(0.05 * len(heights)), 1) - 1]
        span = 0.99 * (heights.max() - self._floor)
        self.ceiling = self._floor + span
        self._max_scatter, self._min_gap = self._floor + scatter * span, 0.75 * (1 - scatter) * span
        self.basics: list[_Branch] = []
        self.hangs_on: dict[int, _Branch] = {}

        merges, count = tree[heights <= self.ceiling], len(distances)
        branch_of: dict[int, _Branch] = {}
        for node, (one, two, height, _) in enumerate(
            merges if len(merges) >= min_size else (), count
        ):
            one, two = int(one), int(two)
            if two < count:
                branch_of[node] = _Branch(2, [one, two])
                self.basics.append(branch_of[node])
            elif one < count:
                branch_of[node] = self._absorb(branch_of.pop(two), [one])
            else:
                branch_of[node] = self._join(branch_of.pop(one), branch_of.pop(two), height)

    def is_cluster(self, branch: _Branch) -> bool:
        if branch.is_absorbed or branch.size < self._min_size:
            return False
        scatter = self._measure_core(branch)
        top = self.ceiling if branch.attached_at is None else branch.attached_at
        return scatter < self._max_scatter and top - scatter > self._min_gap

    def _join(self, one: _Branch, two: _Branch, height: float) -> _Branch:
        small, large = sorted((one, two), key=lambda branch: branch.size)
        for branch, other in ((small, large), (large, small)):
            if not branch.members:
                continue
            scatter = self._measure_core(branch)
            is_vague = scatter > self._max_scatter or height - scatter < self._min_gap
            if is_vague or branch.size < self._min_size or height < self._floor:
                branch.is_absorbed, branch.was_only_small = True, not is_vague
                return self._absorb(other, branch.members)
        small.attached_at = large.attached_at = height
        return _Branch(
            small.size + large.size, basics=[*(small.basics or [small]), *(large.basics or [large])]
        )

    def _absorb(self, branch: _Branch, objects: list[int]) -> _Branch:
        branch.size += len(objects)
        if branch.members:
            branch.members += objects
        else:
            self.hangs_on |= dict.fromkeys(objects, branch)
        return branch

    def _measure_core(self, branch: _Branch) -> float:
        """The mean distance among the members that joined first."""
        base, size = self._min_size / 2 + 1, len(branch.members)
        core = branch.members[: int(base + (size - base) ** 0.5) if base < size else size]
        return self._distances[np.ix_(core, core)].sum(dtype=float) / (len(core) * (len(core) - 1))


def cut_hybrid(
    tree: Floats, distances: Floats, min_size: int, deep_split: int, *, assign_strays: bool = True
) -> Ints:
    """(n,) clusters or 0, from SciPy's linkage matrix and the (n, n) distances behind it."""
    climb, labels = _Climb(tree, distances, min_size, deep_split), np.zeros(len(distances), int)
    clusters = [branch for branch in climb.basics if climb.is_cluster(branch)]
    for label, cluster in enumerate(clusters, 1):
        labels[cluster.members] = label
    if not assign_strays or not clusters:
        return labels

    # A branch that failed only for its size moves as one.
    group_of = -1 - np.arange(len(labels))
    for number, branch in enumerate(climb.basics):
        if branch.was_only_small:
            group_of[branch.members] = number
    label_of = {cluster: label for label, cluster in enumerate(clusters, 1)}
    diameters = {
        each: distances[np.ix_(each.members, each.members)].sum(axis=0).max() / (each.size - 1)
        for each in clusters
    }
    group_of[labels > 0] = len(climb.basics)
    for group in np.unique(group_of[labels == 0]):
        strays = np.flatnonzero(group_of == group)
        above = climb.hangs_on.get(int(strays[0]))
        if choices := sorted(
            label_of.keys() & set(above.basics if above else ()), key=label_of.__getitem__
        ):
            to_each = distances[strays].mean(axis=0, dtype=float)
            nearest = min(choices, key=lambda cluster: to_each[cluster.members].mean())
            if to_each[nearest.members].mean() < max(diameters[nearest], climb.ceiling):
                labels[strays] = label_of[nearest]
    return labels
