"""The jobs of `fishtrack actions learn` and `find`."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from fishtrack.actions import ActionModel, load_action_labels
from fishtrack.core.errors import InputError
from fishtrack.core.scales import assume_scales, assume_shared_scales
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.text import peek_text
from fishtrack.pipeline.analysis import AnalysisJob
from fishtrack.pipeline.options import Options, Scales
from fishtrack.results import names
from fishtrack.results.folder import name_input

log = logging.getLogger(__name__)


def load_labelled(
    files: Sequence[tuple[Path, Path]],
    scales: Scales,
    subjects: Mapping[str, int],
    observations: Sequence[str],
) -> list[tuple[Tracks, pl.DataFrame]]:
    """Each pair of a tracks file and its labels. `observations` are none, or one for each pair."""
    title = str(files[0][0]) if len(files) == 1 else "Some tracks"
    recordings = assume_shared_scales([scales.read(source) for source, _ in files], title)
    labelled = []
    for place, (tracks, (source, labels)) in enumerate(zip(recordings, files, strict=True)):
        folder = source.parent if names.is_tracks_file(source.name) else source
        wanted = [observations[place]] if observations else [name_input(source), name_input(folder)]
        table = load_action_labels(labels, tracks, subjects=subjects, recordings=wanted)
        labelled.append((tracks, table))
    return labelled


def check_model_target(out: Path) -> None:
    """A slip in `--out` must not cost the user their labels or tracks."""
    if out.is_dir():
        raise InputError(out, "is a folder; name a file for the model, such as actions.json")
    if out.is_file() and out.stat().st_size and "fishtrack action model" not in peek_text(out):
        raise InputError(out, "is not a model of actions, and is left as it is; name another file")


class FindActionsJob(AnalysisJob):
    """Tracks that lack a scale get the model's, which is likelier than a guess."""

    def __init__(self, model: Path, options: Options) -> None:
        super().__init__("actions", replace(options, actions=model))
        self._model = ActionModel.load(model)

    def load_tracks(self, source: Path) -> Tracks:
        tracks, model = self._options.scales.open(source), self._model
        message = "%s: no %s is given, so the model's %g is assumed; set it with %s."
        if not (tracks.fps or tracks.measure_fps()):
            log.warning(message, source, "frame rate", model.fps, "--fps")
            tracks = tracks.amend(fps=model.fps)
        if not tracks.body_length and tracks.units == model.units:
            log.warning(message, source, "body length", model.body_length, "--body-length")
            tracks = tracks.amend(body_length=model.body_length)
        return assume_scales(tracks, str(source))
