"""The continual Gaussian mixture of the tracking paper's section IV-C."""

from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from fishtrack.behaviour.components import Components, to_terms
from fishtrack.behaviour.silhouette import find_components
from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.errors import FishtrackError
from fishtrack.io.stored.records import open_record, save_record

FORMAT_VERSION = 1
_KIND = "behaviour model"
_MOST_MODES = 24
_LEAST_LASTING = 0.85  # of the window, so that a fright or a rest is not a way of life
_PRESUMED_OUTLIERS_S = 2.0  # a short past says little about how rare they are
_LEAST_SHARE, _MOST_SHARE = 0.05, 0.6
_REFINEMENTS = 5


class ContinualGmm(BaseEstimator):
    """Behaviour modes, learnt from a stream in bounded memory. They are numbered from 1 for good.

    A point is a speed in body lengths per second and a direction in radians.

    Args:
        gamma: a point this many deviations from every mode is an outlier. Raising it finds only
            behaviour that is more unlike the known.
        tau_s: the outliers, in seconds summed over fish, that make new modes.
        window_s: the time within which they must come; None lets them add up for ever.
        surprise: they must also be this many times as frequent as outliers have been so far.
        warmup_s: the start of the stream, from which the first modes are learnt.
        max_width: the widest deviation of log speed that is taken for one mode. Raising it gives
            fewer modes; None leaves it to the silhouette alone.
        sample_s: the time that one point stands for.

    Attributes:
        components_: the modes; none until the warm-up has passed.
        found_at_: (k,) when each was found, in its recording's seconds; NaN for the first ones.
        silhouettes_: the silhouette for each number of speeds, at the first fit.
    """

    components_: Components
    found_at_: Floats
    silhouettes_: dict[int, float]
    _recent: Floats
    _history: Floats
    _now: float

    def __init__(
        self,
        *,
        gamma: float = 3.5,
        tau_s: float = 4.0,
        window_s: float | None = 8.0,
        surprise: float = 12.0,
        warmup_s: float = 20.0,
        max_width: float | None = 0.35,
        sample_s: float = 0.2,
    ) -> None:
        self.gamma, self.tau_s, self.window_s, self.surprise = gamma, tau_s, window_s, surprise
        self.warmup_s, self.max_width, self.sample_s = warmup_s, max_width, sample_s

    def fit(self, points: ArrayLike, y: object = None, times: ArrayLike | None = None) -> Self:
        """Learn afresh from a whole stream."""
        self._reset()
        return self.partial_fit(points, times=times).flush()

    def partial_fit(
        self, points: ArrayLike, y: object = None, times: ArrayLike | None = None
    ) -> Self:
        """Take in (n, 2) points at (n,) ascending `times`, by default `sample_s` apart.

        Times that start over mean a new recording. Points with NaN are skipped.
        """
        if not hasattr(self, "components_"):
            self._reset()
        terms = _check(points)
        moments = np.asarray(
            self._now + self.sample_s * np.arange(1, len(terms) + 1) if times is None else times,
            float,
        )
        if moments.shape != (len(terms),) or (np.diff(moments) < 0).any():
            raise FishtrackError("Each point needs a time, and the times must not go back.")
        rows = np.column_stack([terms, moments])[np.isfinite(terms).all(axis=1)]
        if len(rows) and rows[0, -1] < self._now:
            self.flush()
            self._recent = self._recent[:0]
        for second in np.split(rows, np.flatnonzero(np.diff(rows[:, -1] // 1)) + 1):
            if len(second):
                self._take(second[:, :5], second[:, 5])
        return self

    def flush(self) -> Self:
        """End the warm-up now, as for a recording that is shorter than it."""
        if not len(self.components_) and len(self._recent):
            terms = self._recent[:, :5]
            sums, self.silhouettes_ = find_components(terms, self.sample_s, self.max_width)
            self._add(sums, np.nan)
            self._history += (
                len(terms) - self.components_.share_out(terms, self.gamma).sum(),
                len(terms),
            )
            self._recent = self._recent[:0]
        return self

    def predict(self, points: ArrayLike) -> Ints:
        """(n,) the likeliest mode of each point; 0 for an outlier or a point with NaN."""
        check_is_fitted(self)
        terms = _check(points)
        shares = self.components_.share_out(terms, self.gamma)
        return np.c_[np.zeros(len(terms)), shares].argmax(axis=1)

    def describe(self) -> pl.DataFrame:
        """A row for each mode. Speeds are its median and its two deviations either side."""
        modes = self.components_
        return pl.DataFrame(
            {
                "mode": np.arange(1, len(modes) + 1),
                "description": pl.Series(modes.describe(), dtype=pl.String),
                "speed": modes.get_speeds(),
                "speed_low": modes.get_speeds(-2),
                "speed_high": modes.get_speeds(2),
                "heading": np.where(modes.spreads < np.inf, np.degrees(modes.directions), np.nan),
                "found_s": self.found_at_,
            }
        ).fill_nan(None)

    def save(self, path: str | PathLike[str]) -> None:
        """Write JSON. A warm-up that is under way is ended first."""
        self.flush()
        content = {
            "settings": self.get_params(),
            "sums": self.components_.sums,
            "history": self._history,
        }
        save_record(Path(path), _KIND, FORMAT_VERSION, content)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """A model to carry on with, whose modes all count as known from the start."""
        with open_record(Path(path), _KIND, FORMAT_VERSION) as record:
            model = cls(**record["settings"])
            model._reset()
            sums = np.array(record["sums"], float).reshape(-1, 5)
            if not (np.isfinite(sums).all() and (sums[:, 0] > 0).all()):
                raise ValueError("the sums are not those of any points")
            model._add(sums, np.nan)
            model._history += np.array(record["history"], float).reshape(2)
            if not (np.isfinite(model._history).all() and model._history.min() >= 0):
                raise ValueError("the history is not a count of points")
        return model

    def _reset(self) -> None:
        if not all(value > 0 for value in self.get_params().values() if value is not None):
            raise FishtrackError("The settings of the behaviour modes must be above 0.")
        self.components_, self.found_at_ = Components(np.empty((0, 5))), np.empty(0)
        self.silhouettes_ = {}
        # The terms, time and outlier flag of each point that may yet found a mode.
        self._recent = np.empty((0, 7))
        self._history = np.zeros(2)  # the outliers and all points, of those that have left it
        self._now = 0.0

    def _take(self, terms: Floats, times: Floats) -> None:
        self._now = times[-1]
        shares = self.components_.share_out(terms, self.gamma)
        self._recent = np.concatenate(
            [self._recent, np.column_stack([terms, times, ~shares.any(axis=1)])]
        )
        if not len(self.components_):
            if len(np.unique(self._recent[:, 5] // 1)) >= self.warmup_s:
                self.flush()
            return
        self.components_ = Components(
            self.components_.sums + self.sample_s * shares.T @ terms, self.max_width
        )
        recent = self._recent
        is_old = recent[:, 5] <= self._now - self.window_s if self.window_s else recent[:, 6] == 0
        self._history += recent[is_old, 6].sum(), is_old.sum()
        self._recent = recent[~is_old]
        if self._has_too_many_outliers():
            self._found_modes()

    def _has_too_many_outliers(self) -> bool:
        times = self._recent[self._recent[:, 6] == 1, 5]
        if len(times) * self.sample_s <= self.tau_s:
            return False
        if not self.window_s:
            return True
        usual = (self._history[0] + _PRESUMED_OUTLIERS_S / self.sample_s) / max(self._history[1], 1)
        share = np.clip(self.surprise * usual, _LEAST_SHARE, _MOST_SHARE)
        lasts = len(np.unique(times // 1)) >= _LEAST_LASTING * self.window_s
        return lasts and len(times) > share * len(self._recent)

    def _found_modes(self) -> None:
        recent, known = self._recent, self.components_.sums
        is_outlier = recent[:, 6] == 1
        sums, _ = find_components(recent[is_outlier, :5], self.sample_s, self.max_width)
        # Outliers are only the far side of a new mode, which may claim its near side too.
        terms = recent[recent[:, 5] >= recent[is_outlier, 5].min(), :5]
        for _ in range(_REFINEMENTS):
            shares = Components(np.vstack([known, sums]), self.max_width).share_out(
                terms, self.gamma
            )[:, len(known) :]
            sums = (self.sample_s * shares.T @ terms)[shares.sum(axis=0) >= 1]
        # A sliver is the passage from the old behaviour to the new.
        self._add(sums[sums[:, 0] >= 0.15 * sums[:, 0].sum()], self._now)
        self._recent = recent[:0]

    def _add(self, sums: Floats, time_s: float) -> None:
        sums = sums[: _MOST_MODES - len(self.components_)]
        self.components_ = Components(np.vstack([self.components_.sums, sums]), self.max_width)
        self.found_at_ = np.r_[self.found_at_, np.full(len(sums), time_s)]


def _check(points: ArrayLike) -> Floats:
    values = np.asarray(points, float)
    if values.ndim != 2 or values.shape[1] != 2 or (values[:, 0] < 0).any():
        raise FishtrackError(
            "Points must have the shape (n, 2): a speed of 0 or more, and a direction."
        )
    return to_terms(values)
