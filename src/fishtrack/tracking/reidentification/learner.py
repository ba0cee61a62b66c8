"""The gallery, learnt with no labels: seeded where all fish are in view, and grown from there.

Every crop is judged by a discriminant that has not seen it, nor the seconds about it. So a wrong
label cannot confirm itself, and the scores that set the confidence are honest ones.
"""

from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import softmax

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import FishtrackError
from fishtrack.tracking.reidentification.discriminant import Moments
from fishtrack.tracking.reidentification.posterior import compute_posterior
from fishtrack.tracking.reidentification.search import assign_identities
from fishtrack.tracking.reidentification.views import Views

_FOLDS = 4
_GROWTH = (0.2, 0.4, 0.7, 1.0, 1.0)
_SURE = 0.8
_ANCHOR_NATS = 5.0
_MOST_TO_FIT = 8000
_LEAST_SEED_VIEWS, _LEAST_VIEWS = 1.0, 8.0
_LONGEST_SEED_S = 4.0
_SEED_S = 4.0  # about what one seed takes to grow; counting them, unlike the clock, is repeatable
_MISFIT_SHARE = 0.02
_TEMPERATURES = np.geomspace(1, 100, 21)
_BATCH_VIEWS = 8.0
_KEPT_PER_BLOCK = 0.6


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What the blocks so far have taught. Older ones fade, which follows light and place.

    Attributes:
        temperature: by which the discriminant's scores are too sure.
        wins, trials: (fish, fish) how often a batch of one fish looked more like itself than like
            the other, and how often that was tried.
    """

    moments: Moments
    temperature: float
    wins: Floats
    trials: Floats

    @property
    def accuracy(self) -> float:
        """The share of trials won, of which chance wins half."""
        return float(self.wins.sum() / max(self.trials.sum(), 1e-9))

    def group_alike(self, min_accuracy: float) -> Ints:
        """(fish,) labels, which fish share if they cannot be told apart."""
        wins, trials = self.wins + self.wins.T, self.trials + self.trials.T
        return connected_components(wins < min_accuracy * trials, directed=False)[1]


@dataclass(frozen=True, eq=False)
class Solution:
    """A block's (t,) `labels` from 0 or -1, their (t, fish) `posterior`, and what is now known."""

    labels: Ints
    posterior: Floats
    knowledge: Knowledge

    @property
    def confidence(self) -> Floats:
        """(t,) the probability of each tracklet's label."""
        return self.posterior[np.arange(len(self.labels)), self.labels]


@dataclass(frozen=True)
class Reidentifier:
    """Learns what each fish of a closed tank looks like, and names tracklets by it.

    Accuracies are of the choice between two fish, for a second or so of views that were kept aside.

    Attributes:
        budget_s: about the time for trying further seeds, after the first; 0 tries none.
        min_accuracy: fish that are told apart less well than this are left to motion.
        enough_accuracy: once a gallery is this accurate, no further seed is tried.
        trust: the share of its measured weight that appearance gets. Raising it overrules motion
            sooner, and gives higher confidences.
    """

    budget_s: float = 20.0
    min_accuracy: float = 0.85
    enough_accuracy: float = 0.97
    trust: float = 0.5

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is None or not 0 <= value < np.inf:
                raise FishtrackError(f"The setting tracker.identity.{name} must be 0 or more.")

    @property
    def most_seeds(self) -> int:
        return 1 + int(self.budget_s / _SEED_S)

    def grow(self, views: Views, seed: Ints, fish: int) -> Solution | None:
        """From the (t,) labels of a seed, which are -1 elsewhere. None if too little was seen."""
        if views.weights.sum() < _LEAST_VIEWS * fish:
            return None
        labels, taught = seed, (seed >= 0).astype(float)
        anchor = _ANCHOR_NATS * (seed[:, None] == np.arange(fish))
        for share in _GROWTH:
            scores, knowledge = _cross_fit(views, labels, taught, fish, None)
            evidence = self._weigh(views, scores, knowledge.temperature)
            solution = _solve(views, evidence + anchor * (share < 1), knowledge)
            labels, taught = solution.labels, _choose_surest(views, solution, evidence, share)
        return self._settle(views, solution, None, 0)

    def carry_on(self, views: Views, known: Knowledge, prior: Floats | float = 0) -> Solution:
        """Name another block's tracklets, with (t, fish) `prior` nats from the block before."""
        evidence = self._weigh(views, known.moments.score(views.features), known.temperature)
        solution = _solve(views, evidence + prior, known)
        if views.weights.sum() < _LEAST_VIEWS:
            return solution
        return self._settle(views, solution, known, prior)

    def _settle(
        self, views: Views, draft: Solution, known: Knowledge | None, prior: Floats | float
    ) -> Solution:
        """Learn from the sure labels, and solve once more with lookalikes left to motion."""
        taught = np.where(draft.confidence > _SURE, 1.0, 0.05)
        scores, knowledge = _cross_fit(views, draft.labels, taught, draft.posterior.shape[1], known)
        groups = knowledge.group_alike((0.5 + self.min_accuracy) / 2)
        alike = groups[:, None] == groups
        evidence = self._weigh(views, scores @ (alike / alike.sum(axis=0)), knowledge.temperature)
        solution = _solve(views, evidence + prior, knowledge)
        if np.any(prior):
            return solution
        # Lookalikes have no names of their own, so they are named by where they are halfway.
        labels, tracklets = solution.labels, views.tracklets
        halfway = tracklets.ends.max() // 2
        is_anchor = (labels >= 0) & (tracklets.begins <= halfway) & (halfway <= tracklets.ends)
        evidence -= (
            _ANCHOR_NATS * is_anchor[:, None] * (alike & ~np.eye(len(alike), dtype=bool))[labels]
        )
        return replace(solution, posterior=compute_posterior(tracklets, evidence, labels))

    def _weigh(self, views: Views, scores: Floats, temperature: float) -> Floats:
        """(t, fish) nats from the crops' (m, fish) scores."""
        return self.trust * views.sum_by_tracklet(_to_log_chances(scores, temperature))


def find_seeds(views: Views, fish: int, count: int) -> list[Ints]:
    """For the best moments with all fish in view, (t,) labels of the stretches seen then, or -1."""
    tracklets = views.tracklets
    # A long stretch may hide a swap, which would give two fish of the seed a mixed appearance.
    windows = (tracklets.begins * tracklets.step_s / _LONGEST_SEED_S).astype(int)
    _, stretches = np.unique(views.stretches * (windows.max() + 1) + windows, return_inverse=True)
    seen = np.bincount(stretches[views.owners], views.weights, stretches.max() + 1)
    begins, ends = np.full(len(seen), np.iinfo(int).max), np.zeros(len(seen), int)
    np.minimum.at(begins, stretches, tracklets.begins)
    np.maximum.at(ends, stretches, tracklets.ends + 1)

    def add_up(values: Floats) -> Floats:
        size = ends.max() + 1
        return (np.bincount(begins, values, size) - np.bincount(ends, values, size)).cumsum()

    seeds: list[Ints] = []
    while len(seeds) < count:
        # A fish that is hidden then has no crops to begin with, and takes what the others leave.
        worth = add_up(np.log1p(seen / _LEAST_SEED_VIEWS) + 3.0 * (seen >= _LEAST_SEED_VIEWS))
        moment = worth.argmax()
        chosen = np.flatnonzero((begins <= moment) & (moment < ends) & (seen > 0))[:fish]
        if (seen[chosen] >= _LEAST_SEED_VIEWS).sum() < max(2, 0.6 * fish):
            break
        labels = np.full(len(seen), -1)
        labels[chosen] = np.arange(len(chosen))
        seeds.append(labels[stretches])
        seen = np.where(labels >= 0, seen / 4, seen)
    return seeds


def _solve(views: Views, evidence: Floats, knowledge: Knowledge) -> Solution:
    labels = assign_identities(views.tracklets, evidence, views.worth)
    return Solution(labels, compute_posterior(views.tracklets, evidence, labels), knowledge)


def _choose_surest(views: Views, solution: Solution, evidence: Floats, share: float) -> Floats:
    """(t,) 1 for the tracklets that hold this share of each fish's views, the surest first."""
    labels, count = solution.labels, len(solution.labels)
    seen = np.bincount(views.owners, views.weights, count)
    rivals = np.where(labels[:, None] == np.arange(evidence.shape[1]), 0, solution.posterior)
    doubt, taught = rivals.sum(axis=1), np.zeros(count)
    for fish in np.unique(labels):
        own = np.flatnonzero(labels == fish)
        own = own[np.argsort(doubt[own], kind="stable")]
        wanted = max(share * seen[own].sum(), 1e-9)
        taught[own] = seen[own].cumsum() - seen[own] < wanted
    return taught * np.where(doubt < 1 - _SURE, 1.0, 0.05)


def _cross_fit(
    views: Views, labels: Ints, taught: Floats, fish: int, known: Knowledge | None
) -> tuple[Floats, Knowledge]:
    """(m, fish) scores, each by the other folds; and all that the (t,) `taught` tracklets teach."""
    weights = (taught * (labels >= 0))[views.owners] * views.weights
    labels = labels[views.owners]
    # Each fish's views are parted in order of time, so that every fold leaves some of each.
    progress = _count_up(labels, weights)
    totals = np.bincount(labels + 1, weights)[labels + 1]
    folds = np.minimum(_FOLDS * progress / (totals + 1e-9), _FOLDS - 1).astype(int)
    learnt = np.flatnonzero(weights > 0)
    stride = 1 + len(learnt) // _MOST_TO_FIT
    learnt = np.random.default_rng(0).permutation(learnt)[::stride]
    parts = [
        Moments.gather(views.features[rows], labels[rows], stride * weights[rows], fish)
        for rows in (learnt[folds[learnt] == fold] for fold in range(_FOLDS))
    ]
    moments = reduce(add, parts + ([known.moments * _KEPT_PER_BLOCK] if known else []))
    scores = np.empty((len(labels), fish))
    for fold, part in enumerate(parts):
        scores[folds == fold] = (moments + part * -1).score(views.features[folds == fold])

    sample = learnt[:2000]
    fits = [
        weights[sample] @ _to_log_chances(scores[sample], each)[range(len(sample)), labels[sample]]
        for each in _TEMPERATURES
    ]
    wins, trials = _hold_trials(scores, labels, views.weights * (labels >= 0))
    knowledge = Knowledge(moments, float(_TEMPERATURES[np.argmax(fits)]), wins, trials)
    if known:
        wins, trials = wins + _KEPT_PER_BLOCK * known.wins, trials + _KEPT_PER_BLOCK * known.trials
    return scores, replace(knowledge, wins=wins, trials=trials)


def _hold_trials(scores: Floats, labels: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """`Knowledge.wins` and `trials`, on batches of a few views each."""
    fish = scores.shape[1]
    batches = (_count_up(labels, weights) / _BATCH_VIEWS).astype(int) * fish + labels.clip(0)
    names, batches = np.unique(batches, return_inverse=True)
    chances = _to_log_chances(scores, 1.0)
    totals = np.stack([np.bincount(batches, weights * column) for column in chances.T], axis=1)
    owners, worth = names % fish, np.bincount(batches, weights) / _BATCH_VIEWS
    members = (owners == np.arange(fish)[:, None]) * worth
    is_won = totals[np.arange(len(names)), owners][:, None] > totals
    return members @ is_won, members.sum(axis=1)[:, None] * (1 - np.eye(fish))


def _count_up(labels: Ints, weights: Floats) -> Floats:
    """(m,) the weight of the earlier crops with the same label."""
    order = np.argsort(labels, kind="stable")
    before = weights[order].cumsum() - weights[order]
    counted = np.empty(len(labels))
    counted[order] = before - before[np.searchsorted(labels[order], labels[order])]
    return counted.clip(0)


def _to_log_chances(scores: Floats, temperature: float) -> Floats:
    """Some crops show something else, so no single one may rule a fish out."""
    chances = softmax(scores / temperature, axis=1)
    return np.log((1 - _MISFIT_SHARE) * chances + _MISFIT_SHARE / scores.shape[1])
