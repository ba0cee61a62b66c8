"""The jobs of `fishtrack pairs`."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import polars as pl
from omegaconf import DictConfig

from fishtrack.core.arrays import Ints
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.csv_table import save_csv
from fishtrack.pairs import Encoder, ExemplarClassifier, InteractionClusterer, Interactions
from fishtrack.pipeline.clips import find_clips, list_tracks_files
from fishtrack.pipeline.config import build, to_plain
from fishtrack.pipeline.runs import claim_folder, name_input, save_run
from fishtrack.pipeline.scales import Scales, assume_scales
from fishtrack.report import pairs as pictures
from fishtrack.report.figures import save_figure

log = logging.getLogger(__name__)

_MOST_TO_CLUSTER = 20_000


@dataclass(frozen=True)
class Clustering:
    """`table` has `name`, `cluster` and the interaction's own columns."""

    table: pl.DataFrame
    model: InteractionClusterer


class PairsJob:
    """`errors` lists the files that were reported and left out of classifying or clustering."""

    def __init__(self, config: DictConfig, scales: Scales) -> None:
        self._config, self._scales = config.pairs, scales
        self._encoder: Encoder = build(config.pairs.encoder)
        self.errors: list[InputError] = []

    def encode_file(self, source: Path, out: Path) -> tuple[Interactions, Path]:
        tracks = self._scales.load(source)
        with claim_folder(out, name_input(source), source) as folder:
            found = self.encode(tracks, folder)
            scales = {"fps": tracks.fps, "body_length": tracks.body_length}
            save_run(
                folder,
                source,
                "pairs",
                config=to_plain(self._config),
                calculus=found.calculus,
                **scales,
            )
        return found, folder

    def encode(self, tracks: Tracks, folder: Path) -> Interactions:
        found = self._encoder.find_interactions(tracks)
        if not len(found):
            log.warning(
                "%s: no two fish stay within %g body lengths.",
                folder.name,
                self._encoder.max_distance,
            )
        activities = found.count("activity", "leader")
        save_csv(found.table, folder / "interactions.csv")
        steps = found.steps.select("interaction", "frame", "state", "activity", "leader", "time_s")
        save_csv(steps, folder / "states.csv")
        save_csv(activities, folder / "activities.csv")
        save_csv(found.count("state"), folder / "state_counts.csv")
        save_figure(pictures.draw_leaders(activities), folder / "leaders.png")
        return found

    def classify(self, train: Path, test: Path, out: Path) -> pl.DataFrame:
        """`train` has a subfolder for each class, or is a saved classifier."""
        tested = self._read(list_tracks_files(test))
        if train.is_file():
            model = ExemplarClassifier.load(train)
            encoder = Encoder(**model.notes_["encoder"]) if model.notes_ else self._encoder
            length = model.notes_.get("body_length")
            tested = {k: replace(v, body_length=v.body_length or length) for k, v in tested.items()}
            sequences = self._encode_clips(
                _with_scales(tested, str(test)), encoder, model.metric_.calculus
            )
        else:
            model, sequences = self._train(train, tested)
        names = {path: name for name, path in list_tracks_files(test).items()}
        if not sequences:
            raise InputError(test, "holds no tracks of two animals that can be classified")
        labels, distances = model.find_nearest([each.states for each in sequences.values()])
        columns = {"name": [names[path] for path in sequences], "label": labels.tolist()}
        table = pl.DataFrame(columns | {"distance": distances.astype(float).round(3)})
        save_csv(table, out / "labels.csv")
        model.save(out / "classifier.json")
        return table

    def cluster_files(self, sources: Sequence[Path], out: Path) -> Clustering:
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
                    found[name] = encoded[path]
        clustering = self.cluster(found, out)
        activities = {
            name.rstrip("#"): each.count("activity", "leader") for name, each in found.items()
        }
        save_figure(
            pictures.draw_leaders(pictures.pool_activities(activities)), out / "leaders.png"
        )
        return clustering

    def cluster(self, found: Mapping[str, Interactions], out: Path) -> Clustering:
        """A name that ends in `#` is followed by the number of each of its interactions."""
        found = {name: each for name, each in found.items() if len(each)}
        sequences: list[Ints] = [
            states for each in found.values() for states in each.split(each.states)
        ]
        if not 0 < len(sequences) <= _MOST_TO_CLUSTER:
            limits = f"From 1 to {_MOST_TO_CLUSTER} interactions can be clustered"
            raise FishtrackError(f"{limits}, and there are {len(sequences)}.")
        metric = build(self._config.metric, calculus=_find_calculus(list(found.values())))
        model = build(self._config.clusterer).set_params(metric=metric).fit(sequences)
        model.notes_ = {"encoder": asdict(self._encoder)}
        names = [
            f"{name}{n}" if name.endswith("#") else name
            for name, each in found.items()
            for n in each.table["interaction"]
        ]
        details = pl.concat(each.table for each in found.values())
        table = pl.DataFrame({"name": names, "cluster": model.labels_}).hstack(details)
        places = [part for each in found.values() for part in each.split(each.places)]
        save_csv(table, out / "clusters.csv")
        model.save(out / "clusterer.json")
        save_figure(pictures.draw_dendrogram(model.tree_, model.labels_), out / "dendrogram.png")
        save_figure(
            pictures.draw_typical_paths(table, places, model.exemplar_indices_),
            out / "typical_paths.png",
        )
        return Clustering(table, model)

    def _train(
        self, train: Path, tested: dict[Path, Tracks]
    ) -> tuple[ExemplarClassifier, dict[Path, Interactions]]:
        files = {name: path for name, path in list_tracks_files(train).items() if "/" in name}
        classes = {path: name.partition("/")[0] for name, path in files.items()}
        recordings = _with_scales(self._read(files) | tested, str(train))
        encoded = self._encode_clips(recordings, self._encoder)
        examples = {path: each for path, each in encoded.items() if path in classes}
        if len({classes[path] for path in examples}) < 2:
            raise InputError(
                train, "needs a subfolder of tracks files for each of two or more classes"
            )
        calculus = _find_calculus(list(encoded.values()))
        model = build(self._config.classifier).set_params(
            metric=build(self._config.metric, calculus=calculus)
        )
        model.fit([each.states for each in examples.values()], [classes[path] for path in examples])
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

    def _encode_clips(
        self, clips: Mapping[Path, Tracks], encoder: Encoder, calculus: str | None = None
    ) -> dict[Path, Interactions]:
        encoded, encoder = {}, replace(encoder, calculus=calculus or encoder.calculus)
        for path, tracks in clips.items():
            try:
                encoded[path] = encoder.encode_whole(tracks)
            except FishtrackError as error:
                self._leave_out(InputError(path, str(error)))
        return encoded

    def _leave_out(self, error: InputError) -> None:
        log.error("%s", error)
        self.errors.append(error)


def _with_scales(recordings: Mapping[Path, Tracks], title: str) -> dict[Path, Tracks]:
    return dict(zip(recordings, assume_scales(list(recordings.values()), title), strict=True))


def _find_calculus(found: Sequence[Interactions]) -> str:
    calculus, *others = sorted({each.calculus for each in found})
    if others:
        raise FishtrackError(
            "Some tracks are 3D or tagged and some are not; set pairs.encoder.calculus=C."
        )
    return calculus
