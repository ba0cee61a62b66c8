"""Which fish of one gallery are which of another, and how sure that is.

Each fish is described by how it differs from the others of its own recording, so a change of light
or camera that affects all alike has no say. Those differences point the same way for the same fish,
and any way for strangers.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import linear_sum_assignment
from scipy.special import expit, logsumexp

from fishtrack.core.arrays import Floats, Ints
from fishtrack.tracking.reidentification.discriminant import Moments
from fishtrack.tracking.reidentification.features import compute_features
from fishtrack.tracking.reidentification.gallery import Gallery

_LEAST_CROPS = 10
_LEAST_PROBABILITY, _MOST_PROBABILITY = 0.9, 0.999  # the model itself is no surer than that
_NEWCOMER_SHARE = 0.1
# Agreement is Fisher's z of a cosine. A fish agrees with itself less on another occasion than
# within one recording, by a share that is not known beforehand.
_KEPT_SHARES = np.array([0.6, 0.75, 0.9, 1.05, 1.2])
_SAME_SPREAD, _LEAST_STRANGER_SPREAD = 0.25, 0.35
_DRAWS = 2000


@dataclass(frozen=True)
class Match:
    """`earlier_id` is None for a fish that is not recognised.

    `probability` is that of the likeliest earlier fish, even where it is too low to name it.
    """

    id: int
    earlier_id: int | None
    probability: float


def match_galleries(gallery: Gallery, earlier: Gallery) -> list[Match]:
    """A match for each fish of `gallery` that has enough crops, in order of id."""
    (names, now), (earlier_names, then) = _summarise(gallery), _summarise(earlier)
    if min(len(names), len(earlier_names)) < 2:
        return [Match(name, None, 0.0) for name in names.tolist()]
    covariance = sum((a + b).compute_covariance() for a, b in (now, then))
    factor = cholesky(covariance, lower=True)

    def point(moments: Moments) -> Floats:
        means = moments.means
        white = solve_triangular(factor, (means - means.mean(axis=0)).T, lower=True).T
        return white / (np.linalg.norm(white, axis=1, keepdims=True) + 1e-12)

    steadiness = np.mean([_to_z((point(a) * point(b)).sum(axis=1)).mean() for a, b in (now, then)])
    ways = [point(a + b) for a, b in (now, then)]
    # Fish of one recording are surely not each other, so they show how alike strangers can be.
    spreads = [_to_z(each @ each.T)[np.triu_indices(len(each), 1)].std() for each in ways]
    spread = max(float(np.mean(spreads)), _LEAST_STRANGER_SPREAD)
    chances = _weigh_matchings(_to_z(ways[0] @ ways[1].T), max(float(steadiness), 0), spread)
    best = dict(zip(*linear_sum_assignment(chances, maximize=True), strict=True))
    matches = []
    for row, name in enumerate(names.tolist()):
        chance = float(chances[row, best[row]]) if row in best else 0.0
        known = int(earlier_names[best[row]]) if chance >= _LEAST_PROBABILITY else None
        matches.append(Match(name, known, min(round(chance, 3), _MOST_PROBABILITY)))
    return matches


def _summarise(gallery: Gallery) -> tuple[Ints, tuple[Moments, Moments]]:
    """The ids, and the moments of the earlier and the later half of each one's crops."""
    names, counts = np.unique(gallery.ids, return_counts=True)
    names = names[counts >= _LEAST_CROPS]
    gallery = gallery[np.isin(gallery.ids, names)]
    labels, features = np.searchsorted(names, gallery.ids), compute_features(gallery.crops)
    is_late = np.zeros(len(labels))
    for label in range(len(names)):
        own = np.flatnonzero(labels == label)
        is_late[own[len(own) // 2 :]] = 1
    early, late = (Moments.gather(features, labels, w, len(names)) for w in (1 - is_late, is_late))
    return names, (early, late)


def _to_z(cosines: Floats) -> Floats:
    return np.arctanh(cosines.clip(-0.95, 0.95))


def _weigh_matchings(agreement: Floats, steadiness: float, spread: float) -> Floats:
    """(now, earlier) probabilities, with even odds beforehand that the two groups are strangers."""
    fewest = min(agreement.shape)
    # Differences from a mean are not independent: two fish have only one between them.
    freedom = (fewest - 1) / fewest
    draws, totals = [], []
    for share in _KEPT_SHARES:
        expected = share * steadiness
        nats = (agreement / spread) ** 2 / 2 * (agreement > 0)
        nats -= (np.minimum(agreement - expected, 0) / _SAME_SPREAD) ** 2 / 2
        # Agreement beyond what a fish has with itself is luck.
        nats = freedom * np.minimum(nats, (expected / spread) ** 2 / 2 + 2)
        matchings, weights = _draw_matchings(nats)
        draws.append(matchings)
        totals.append(weights)
    weights = np.concatenate(totals)
    are_the_same = expit(logsumexp(weights) - np.log(len(weights)))
    shares, matchings = np.exp(weights - logsumexp(weights)), np.concatenate(draws)
    columns = agreement.shape[1]
    return are_the_same * np.array([np.bincount(m, shares, columns + 1)[:-1] for m in matchings.T])


def _draw_matchings(nats: Floats) -> tuple[Ints, Floats]:
    """(draws, now) earlier fish, one past the last for a newcomer; and (draws,) log-weights.

    This is sequential importance sampling: the mean weight is the likelihood ratio of the groups.
    """
    rows, columns = nats.shape
    random, is_free = np.random.default_rng(0), np.ones((_DRAWS, columns))
    newcomers = max(_NEWCOMER_SHARE, 1 - columns / rows)
    matchings, weights = np.empty((_DRAWS, rows), int), np.zeros(_DRAWS)
    for row in np.argsort(-nats.max(axis=1), kind="stable"):
        free = is_free.sum(axis=1, keepdims=True)
        offers = (1 - newcomers) * is_free * np.exp(nats[row]) / np.maximum(free, 1)
        offers = np.c_[offers, np.where(free, newcomers, 1)].cumsum(axis=1)
        matchings[:, row] = chosen = (offers < random.random((_DRAWS, 1)) * offers[:, -1:]).sum(1)
        weights += np.log(offers[:, -1])
        is_free[chosen < columns, chosen[chosen < columns]] = 0
    return matchings, weights
