"""The default classifier: NWSA's exemplars together with graded speed, distance and turning."""

from collections.abc import Sequence
from itertools import compress
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.ensemble import Ensemble
from fishtrack.io.stored.records import open_record, save_record
from fishtrack.pairs.calculus import get_calculus
from fishtrack.pairs.classifier import GRADED_VERSION, KIND, ExemplarClassifier
from fishtrack.pairs.clips import FIGURES, PairClip
from fishtrack.pairs.nwsa import Nwsa


class Blend(NamedTuple):
    """The weights of the two kinds of evidence, and whether left and right differ."""

    graded: float
    aligned: float
    is_handed: bool


# The first suits fish. The others suit classes that are an order of moves, such as "pass left".
_BLENDS = (Blend(1.0, 0.25, False), Blend(0.5, 2.0, False), Blend(0.5, 2.0, True))
_CLEAR_WIN = 1.64  # standard errors by which those must beat the first; chance does so once in 20
_FOLDS, _LEAST_TO_LEAVE_OUT = 5, 2


class GradedClassifier(ClassifierMixin, BaseEstimator):
    """Classifies `PairClip`s by their graded figures and their NWSA distances to class exemplars.

    The figures lead and a mirror image gets the same label, unless examples that are left out in
    turn show that the exemplars do clearly better, or that left and right matter.

    Args:
        metric: as for `ExemplarClassifier`.
        exemplars: likewise.

    Attributes:
        blend_: how the two are weighed.
        left_out_accuracy_: on those examples; None if no class has two.
        notes_: plain values that are saved with the model.

    Examples:
        To QTC, a chase is the same as slow following:

        >>> from fishtrack import Tracks
        >>> from fishtrack.pairs import encode_clip
        >>> def follow(step):
        ...     paths = [[[step * frame, 50], [step * frame + 40, 50]] for frame in range(30)]
        ...     return encode_clip(Tracks.from_array(paths, fps=30, body_length=40))
        >>> model = GradedClassifier().fit([follow(2), follow(12)], ["follow", "chase"])
        >>> model.predict([follow(10)]).tolist()
        ['chase']
    """

    def __init__(self, metric: Nwsa | None = None, *, exemplars: int = 1) -> None:
        self.metric, self.exemplars = metric, exemplars

    @property
    def classes_(self) -> np.ndarray:
        return self.aligner_.classes_

    @property
    def metric_(self) -> Nwsa:
        return self.aligner_.metric_

    def fit(self, clips: Sequence[PairClip], y: ArrayLike) -> Self:
        """Clips that were cut from one recording should be in their order in it."""
        labels = np.asarray(y)
        self._fit_parts(clips, labels)
        self.blend_, self.left_out_accuracy_ = self._choose_blend(clips, labels)
        self.notes_: dict[str, Any] = {}
        return self

    def predict(self, clips: Sequence[PairClip]) -> np.ndarray:
        return self.find_nearest(clips)[0]

    def predict_proba(self, clips: Sequence[PairClip]) -> Floats:
        """(n, classes) probabilities, if all classes are equally common."""
        check_is_fitted(self)
        return self._weigh(clips, self.blend_)[0]

    def find_nearest(self, clips: Sequence[PairClip]) -> tuple[np.ndarray, Floats]:
        """(n,) labels, and (n,) NWSA distances to the nearest exemplar of the class given."""
        check_is_fitted(self)
        probabilities, distances = self._weigh(clips, self.blend_)
        best = probabilities.argmax(axis=1)
        return self.classes_[best], distances[np.arange(len(best)), best]

    def save(self, path: str | PathLike[str]) -> None:
        """Write JSON, which `load_classifier` opens."""
        check_is_fitted(self)
        graded = {
            "blend": self.blend_._asdict(),
            "distance_unit": self.distance_unit_,
            "left_out_accuracy": self.left_out_accuracy_,
            "ensemble": self.ensemble_.to_record(),
        }
        content = self.aligner_.to_record() | {"notes": self.notes_, "graded": graded}
        save_record(Path(path), KIND, GRADED_VERSION, content)

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        aligner, graded = ExemplarClassifier.from_record(record), record["graded"]
        model, blend = cls(aligner.metric, exemplars=aligner.exemplars), Blend(**graded["blend"])
        model.aligner_, model.notes_ = aligner, aligner.notes_
        model.blend_ = Blend(float(blend.graded), float(blend.aligned), bool(blend.is_handed))
        model.distance_unit_ = float(graded["distance_unit"])
        if not (model.distance_unit_ > 0 and np.isfinite(model.blend_).all()):
            raise ValueError("a weight is out of range")
        model.left_out_accuracy_ = graded["left_out_accuracy"]
        sizes = FIGURES, len(aligner.classes_)
        model.ensemble_ = Ensemble.from_record(graded["ensemble"], *sizes)
        return model

    def _fit_parts(self, clips: Sequence[PairClip], labels: np.ndarray) -> Self:
        states = [clip.states for clip in clips]
        self.aligner_ = ExemplarClassifier(self.metric, exemplars=self.exemplars).fit(
            states, labels
        )
        distances = self._measure_distances(states)
        self.distance_unit_ = float(np.sqrt(distances.var(axis=1).mean())) or 1.0
        classes = np.searchsorted(self.classes_, labels)
        weights = 1 / np.bincount(classes)[classes]
        self.ensemble_ = Ensemble.fit(_stack(clips), classes, weights)
        return self

    def _choose_blend(
        self, clips: Sequence[PairClip], labels: np.ndarray
    ) -> tuple[Blend, float | None]:
        folds = np.zeros(len(labels), int)
        for label in self.classes_:
            if (count := (labels == label).sum()) < _LEAST_TO_LEAVE_OUT:
                folds[labels == label] = -1  # always learnt from
            else:
                folds[labels == label] = np.arange(count) * _FOLDS // count
        if (folds < 0).all():
            return _BLENDS[0], None
        hits = []
        for fold in np.unique(folds[folds >= 0]):
            kept, left = list(compress(clips, folds != fold)), list(compress(clips, folds == fold))
            trial = GradedClassifier(self.metric, exemplars=self.exemplars)
            trial._fit_parts(kept, labels[folds != fold])
            given = [trial._weigh(left, blend)[0].argmax(axis=1) for blend in _BLENDS]
            hits.append(self.classes_[np.array(given)] == labels[folds == fold])
        right = np.hstack(hits).astype(int)
        gains = right - right[0]
        best = int(np.argmax(gains.sum(axis=1) - _CLEAR_WIN * np.sqrt(np.abs(gains).sum(axis=1))))
        return _BLENDS[best], float(right[best].mean())

    def _weigh(self, clips: Sequence[PairClip], blend: Blend) -> tuple[Floats, Floats]:
        """(n, classes) probabilities and distances."""
        distances = self._measure_distances([clip.states for clip in clips])
        if not blend.is_handed:
            mirror = get_calculus(self.metric_.calculus).mirror
            mirrored = self._measure_distances([mirror(clip.states) for clip in clips])
            distances = np.minimum(distances, mirrored)
        graded = np.log(self.ensemble_.predict(_stack(clips)).clip(1e-9))
        evidence = blend.graded * graded - blend.aligned * distances / self.distance_unit_
        return softmax(evidence, axis=1), distances

    def _measure_distances(self, states: Sequence[Ints]) -> Floats:
        distances = self.metric_.compute_distances(states, list(self.aligner_.exemplars_))
        owners = self.aligner_.exemplar_labels_
        return np.column_stack([distances[:, owners == each].min(axis=1) for each in self.classes_])


def load_classifier(path: str | PathLike[str]) -> ExemplarClassifier | GradedClassifier:
    """A saved classifier of either kind.

    Raises:
        FishtrackError: if the file is damaged, or is something else.
    """
    with open_record(Path(path), KIND, GRADED_VERSION) as record:
        if record["format_version"] < GRADED_VERSION:
            return ExemplarClassifier.from_record(record)
        return GradedClassifier.from_record(record)


def _stack(clips: Sequence[PairClip]) -> Floats:
    return np.stack([clip.figures for clip in clips])
