"""The jobs of `fishtrack pairs classify` and `cluster`, which take many files at once."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import polars as pl
from omegaconf import DictConfig

from fishtrack.analyses import Findings, PairsAnalysis
from fishtrack.analyses.pairs import find_calculus
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.scales import assume_shared_scales
from fishtrack.core.tracks import Tracks
from fishtrack.pairs import (
    Encoder,
    ExemplarClassifier,
    GradedClassifier,
    PairClip,
    encode_clip,
    load_classifier,
)
from fishtrack.pipeline.config import build
from fishtrack.pipeline.inputs import find_clips, list_tracks_files
from fishtrack.pipeline.options import Scales
from fishtrack.plots.pairs import draw_leaders, pool_activities
from fishtrack.results.findings import save_findings

log = logging.getLogger(__name__)

_BRIEF_S = 0.2  # too short to tell a step from jitter

Classifier = ExemplarClassifier | GradedClassifier


class PairsJob:
    """`errors` lists the files that were reported and left out of classifying or clustering."""

    def __init__(self, config: DictConfig, scales: Scales) -> None:
        self._config, self._scales = config.pairs, scales
        self._analysis: PairsAnalysis = build(config.analyses.pairs)
        self._encoder = self._analysis.encoder
        self.errors: list[InputError] = []

    def classify(self, train: Path, test: Path, out: Path) -> pl.DataFrame:
        """`train` has a subfolder for each class, or is a saved classifier."""
        files = list_tracks_files(test)
        tested = self._read(files)
        if train.is_file():
            model = load_classifier(train)
            encoder = Encoder(**model.notes_["encoder"]) if model.notes_ else self._encoder
            encoder = replace(encoder, calculus=model.metric_.calculus)
            length = model.notes_.get("body_length")
            if length and not all(each.body_length for each in tested.values()):
                message = "%s: no body length is given, so the classifier's %g is assumed; %s."
                log.warning(message, test, length, "set it with --body-length")
            tested = {k: replace(v, body_length=v.body_length or length) for k, v in tested.items()}
            clips = self._encode_clips(_with_scales(tested, str(test)), encoder)
        else:
            model, clips = self._train(train, tested)
        if not clips:
            raise InputError(test, "holds no tracks of two animals that can be classified")
        names = {path: name for name, path in files.items()}
        if isinstance(model, GradedClassifier):
            _say_which_are_brief({names[path]: clip for path, clip in clips.items()})
        inputs = _as_inputs(model, clips.values())
        labels, distances = model.find_nearest(inputs)
        columns = {"name": [names[path] for path in clips], "label": labels.tolist()}
        table = pl.DataFrame(columns | {"distance": distances.astype(float).round(3)})
        if isinstance(model, GradedClassifier):
            table = table.with_columns(probability=model.predict_proba(inputs).max(axis=1).round(3))
        save_findings(Findings({"labels": table}, files={"classifier.json": model.save}), out)
        return table

    def cluster_files(self, sources: Sequence[Path], out: Path) -> Findings:
        files = find_clips(sources, self._scales)
        recordings = _with_scales(
            self._read(files), str(sources[0]) if len(sources) == 1 else "Some inputs"
        )
        found = {}
        for name, path in files.items():
            if tracks := recordings.get(path):
                seconds = tracks.table["time_s"].to_numpy()
                is_clip = (
                    len(files) > 1
                    and len(set(tracks.ids)) == 2
                    and seconds[-1] - seconds[0] <= self._config.clip_s
                )
                if not is_clip:
                    found[f"{name}#"] = self._encoder.find_interactions(tracks)
                elif encoded := self._encode_clips({path: tracks}, self._encoder):
                    found[name] = encoded[path].interaction
        clusters = self._analysis.cluster(found)
        activities = {
            name.rstrip("#"): each.count("activity", "leader") for name, each in found.items()
        }
        leaders = {"leaders.png": lambda: draw_leaders(pool_activities(activities))}
        save_findings(replace(clusters, pictures={**clusters.pictures, **leaders}), out)
        return clusters

    def _train(
        self, train: Path, tested: dict[Path, Tracks]
    ) -> tuple[Classifier, dict[Path, PairClip]]:
        files = {name: path for name, path in list_tracks_files(train).items() if "/" in name}
        classes = {path: name.partition("/")[0] for name, path in files.items()}
        recordings = _with_scales(self._read(files) | tested, str(train))
        encoded = self._encode_clips(recordings, self._encoder)
        examples = {path: each for path, each in encoded.items() if path in classes}
        if len({classes[path] for path in examples}) < 2:
            raise InputError(
                train, "needs a subfolder of tracks files for each of two or more classes"
            )
        calculus = find_calculus([each.interaction for each in encoded.values()])
        model = build(self._config.classifier).set_params(
            metric=build(self._config.metric, calculus=calculus)
        )
        model.fit(_as_inputs(model, examples.values()), [classes[path] for path in examples])
        if isinstance(model, GradedClassifier):
            _say_how_well(model, train)
        body_length = recordings[next(iter(examples))].body_length
        model.notes_ = {"encoder": asdict(self._encoder), "body_length": body_length}
        return model, {path: encoded[path] for path in tested if path in encoded}

    def _read(self, files: Mapping[str, Path]) -> dict[Path, Tracks]:
        recordings = {}
        for path in files.values():
            try:
                recordings[path] = self._scales.read(path)
            except InputError as error:
                self._leave_out(error)
        return recordings

    def _encode_clips(self, clips: Mapping[Path, Tracks], encoder: Encoder) -> dict[Path, PairClip]:
        encoded = {}
        for path, tracks in clips.items():
            try:
                encoded[path] = encode_clip(tracks, encoder)
            except FishtrackError as error:
                self._leave_out(InputError(path, str(error)))
        return encoded

    def _leave_out(self, error: InputError) -> None:
        log.error("%s", error)
        self.errors.append(error)


def _as_inputs(model: Classifier, clips: Iterable[PairClip]) -> list[Any]:
    return [clip if isinstance(model, GradedClassifier) else clip.states for clip in clips]


def _say_how_well(model: GradedClassifier, train: Path) -> None:
    if model.left_out_accuracy_ is None:
        log.warning("%s: there are too few examples to tell how often a label is right.", train)
    else:
        message = "%s: of examples that were left out in turn, %.0f%% were labelled right."
        log.info(message, train, 100 * model.left_out_accuracy_)


def _say_which_are_brief(clips: Mapping[str, PairClip]) -> None:
    if brief := [name for name, clip in clips.items() if clip.seconds < _BRIEF_S]:
        log.warning(
            "%d of the interactions, such as %s, last under %g s, so their labels are less sure "
            "than their probabilities say.",
            len(brief),
            brief[0],
            _BRIEF_S,
        )


def _with_scales(recordings: Mapping[Path, Tracks], title: str) -> dict[Path, Tracks]:
    return dict(
        zip(recordings, assume_shared_scales(list(recordings.values()), title), strict=True)
    )
