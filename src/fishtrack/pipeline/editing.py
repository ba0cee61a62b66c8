"""From the flags of `fishtrack setup` and `fishtrack label` to their editors."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.editor.label import LabelEditor
from fishtrack.editor.setup import SetupEditor
from fishtrack.io.video import Video, open_video
from fishtrack.pipeline.options import Options, TrackOptions
from fishtrack.pipeline.setups import SetupPlan
from fishtrack.results.folder import lock_folder
from fishtrack.teaching import AutoDetector

log = logging.getLogger(__name__)


def open_setup_editor(source: Path, out: Path, flags: TrackOptions) -> SetupEditor:
    video = _open_pictures(source, flags)
    log.info("%s: getting the page ready.", video.name)
    return SetupEditor(video, out, _make_detector(flags))


@contextmanager
def open_label_editor(
    source: Path, out: Path, options: Options, count: int | None
) -> Iterator[LabelEditor]:
    """No other run may write to `out` meanwhile."""
    video, plan = _open_pictures(source, options.track), SetupPlan(options)
    detector = _make_detector(options.track)
    setup = replace(plan.setup, arenas=plan.find_layout(plan.cut(video)).arenas)
    with lock_folder(out):
        log.info("%s: getting the frames ready.", video.name)
        yield LabelEditor(video, out, detector, setup, count)


def _open_pictures(source: Path, flags: TrackOptions) -> Video:
    video = open_video(source, fps=flags.fps)
    if not (video.has_pixels and video.size):
        raise InputError(source, "has no pictures to draw on")
    return video


def _make_detector(flags: TrackOptions) -> AutoDetector:
    return AutoDetector().with_weights(flags.weights) if flags.weights else AutoDetector()
