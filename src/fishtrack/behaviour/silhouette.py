"""How many components a set of points holds, by the silhouette of Gaussian mixtures.

Speed is parted first, and then direction within each speed. Taken together, the silhouette would
cut a ring of all directions into arcs.
"""

import warnings

import numpy as np
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from fishtrack.behaviour.components import LEAST_DIRECTED_S, Components
from fishtrack.core.arrays import Floats, Ints

_MOST_POINTS = 500  # the silhouette is quadratic in them
_MOST_PARTS = 4
# The silhouette has no value for one component. One bell, band or ring, cut up, scores less.
_PLAIN_SILHOUETTE = 0.7
_LEAST_GAP = 0.5  # in the logarithm of speed
_LEAST_PART_S = 1.0


def find_components(
    terms: Floats, weight: float, max_width: float | None
) -> tuple[Floats, dict[int, float]]:
    """(k, 5) sums, slowest first, for (n, 5) terms; and the silhouette of each number of speeds."""
    weighted, levels = weight * terms, terms[:, 1]
    choices = _try_mixtures(terms[:, 1:2], weighted, _MOST_PARTS)
    silhouettes = {len(parts): score for score, _, parts in choices}
    is_wide = levels.std() > (max_width or np.inf)
    fitting = [
        (parts.widths.max() <= (max_width or np.inf), score, labels)
        for score, labels, parts in choices
        if np.diff(np.sort(parts.levels)).min() > _LEAST_GAP
        and (is_wide or score > _PLAIN_SILHOUETTE)
    ]
    labels = (
        max(fitting, key=lambda choice: choice[:2])[2] if fitting else np.zeros(len(terms), int)
    )
    sums = np.vstack(
        [_part_directions(terms[labels == each], weight) for each in np.unique(labels)]
    )
    return sums[np.argsort(Components(sums).levels)], silhouettes


def _part_directions(terms: Floats, weight: float) -> Floats:
    whole = Components(weight * terms.sum(axis=0, keepdims=True))
    if whole.spreads[0] == np.inf:
        most = min(int(whole.sums[0, 0] / LEAST_DIRECTED_S), _MOST_PARTS)
        choices = _try_mixtures(terms[:, 3:], weight * terms, most)
        plain = [c for c in choices if c[0] > _PLAIN_SILHOUETTE and np.isfinite(c[2].spreads).all()]
        if plain:
            return max(plain, key=lambda choice: choice[0])[2].sums
    return whole.sums


def _try_mixtures(
    values: Floats, weighted: Floats, most: int
) -> list[tuple[float, Ints, Components]]:
    """The silhouette, (n,) labels and components of each mixture that has no tiny part."""
    chosen, choices = np.random.default_rng(0).permutation(len(values))[:_MOST_POINTS], []
    distances = cdist(values[chosen], values[chosen])
    for count in range(2, min(most, len(chosen) // 5) + 1):
        mixture = GaussianMixture(
            count, covariance_type="spherical", reg_covar=0.01, random_state=0
        )
        with (
            warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
            config_context(assume_finite=True, skip_parameter_validation=True),
        ):
            labels = mixture.fit(values[chosen]).predict(values)
        sums = np.eye(count)[labels].T @ weighted
        if sums[:, 0].min() >= _LEAST_PART_S and len(set(labels[chosen])) > 1:
            choices.append(
                (measure_silhouette(distances, labels[chosen]), labels, Components(sums))
            )
    return choices


def measure_silhouette(distances: Floats, labels: Ints) -> float:
    """Scikit-learn's score, from (n, n) distances. Its own checks would take most of the time."""
    members = labels[:, None] == np.unique(labels)
    totals, sizes = distances @ members.astype(float), members.sum(axis=0)
    fellows = members @ sizes - 1
    within = totals[members] / np.maximum(fellows, 1)
    between = np.where(members, np.inf, totals / sizes).min(axis=1)
    scores = (between - within) / np.maximum(np.maximum(within, between), 1e-300)
    return float((scores * (fellows > 0)).mean())
