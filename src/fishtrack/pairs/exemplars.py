"""What the classifier and the clusterer share: labelled exemplars, and their file."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted

from fishtrack.core.arrays import Floats, Ints
from fishtrack.io.stored.records import open_record, save_record
from fishtrack.pairs.nwsa import Nwsa

FORMAT_VERSION = 1


class ExemplarModel(BaseEstimator):
    """Gives a sequence the label of its nearest exemplar.

    Attributes:
        metric_: the fitted `Nwsa`.
        exemplars_: (k, length, codes) normalised states.
        exemplar_labels_, exemplar_indices_: (k,) their labels, and places in the training set.
        notes_: plain values that are saved with the model, such as how its tracks were encoded.
    """

    _KIND: ClassVar[str]
    _NEWEST_VERSION: ClassVar[int] = FORMAT_VERSION
    metric: Nwsa | None

    def predict(self, sequences: Sequence[Ints]) -> np.ndarray:
        return self.find_nearest(sequences)[0]

    def find_nearest(self, sequences: Sequence[Ints]) -> tuple[np.ndarray, Floats]:
        """(n,) labels, and (n,) distances to the exemplars that gave them."""
        check_is_fitted(self)
        distances = self.metric_.compute_distances(sequences, list(self.exemplars_))
        return self.exemplar_labels_[distances.argmin(axis=1)], distances.min(axis=1)

    def save(self, path: str | PathLike[str]) -> None:
        """Write JSON, which unlike a pickle is safe to open and outlives library versions."""
        save_record(Path(path), self._KIND, FORMAT_VERSION, self.to_record())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        with open_record(Path(path), cls._KIND, cls._NEWEST_VERSION) as record:
            return cls.from_record(record)

    def to_record(self) -> dict[str, Any]:
        check_is_fitted(self)
        return {
            "settings": {k: v for k, v in self.get_params(deep=False).items() if k != "metric"},
            "metric": self.metric_.to_record(),
            "notes": self.notes_,
            "labels": self.exemplar_labels_,
            "indices": self.exemplar_indices_,
            "exemplars": [" ".join(map(str, states.ravel())) for states in self.exemplars_],
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        metric = Nwsa.from_record(record["metric"])
        model = cls(metric=clone(metric), **record["settings"])
        codes = np.array([text.split() for text in record["exemplars"]], np.int8)
        model.metric_, model.notes_ = metric, dict(record["notes"])
        model.exemplars_ = metric.normalise(list(codes.reshape(len(codes), metric.length_, -1)))
        model.exemplar_labels_ = np.array(record["labels"]).reshape(len(codes))
        model.exemplar_indices_ = np.array(record["indices"], int)
        return model

    def _fit_metric(self, sequences: Sequence[Ints]) -> None:
        self.metric_: Nwsa = clone(self.metric or Nwsa()).fit(sequences)
        self.notes_: dict[str, Any] = {}

    def _keep(self, sequences: Sequence[Ints], indices: Sequence[int], labels: np.ndarray) -> None:
        self.exemplar_indices_, self.exemplar_labels_ = np.array(indices), labels[list(indices)]
        self.exemplars_ = self.metric_.normalise([sequences[index] for index in indices])
