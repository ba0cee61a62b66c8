"""From a folder of labelled frames to weights: `fishtrack teach`."""

import logging
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.core.progress import Progress, show_nothing
from fishtrack.detection.yolo.fitted import find_general_weights
from fishtrack.io.files.atomic import check_writable
from fishtrack.teaching.from_labels import STEPS, teach_from_labels
from fishtrack.teaching.labels import load_examples

log = logging.getLogger(__name__)

_FEW_FISH, _LEAST_FOUND_SHARE = 5, 0.75


def teach(
    labels: str | PathLike[str],
    out: str | PathLike[str],
    *,
    classes: Sequence[str] | None = None,
    steps: int = STEPS,
    progress: Progress = show_nothing,
) -> Path:
    """Do what `fishtrack teach` does, and return the weights' path.

    `classes` names those that are fish, where the labels have others too.

    Raises:
        FishtrackError: if the labels cannot be read, or `out` is a folder.
    """
    labels, out = Path(labels), Path(out)
    if out.is_dir():
        raise InputError(out, "is a folder; name the weights' file, such as fish.pt")
    examples, count = load_examples(labels, classes)
    check_writable(out)
    fish = sum(len(example.boxes) for example in examples)
    log.info("Learning from %d fish in %d frames.", fish, len(examples))
    if count > len(examples):
        log.info(
            "These are spread over the %d that are labelled; `fishtrack train` uses all.", count
        )
    if fish < _FEW_FISH:
        log.warning("So few fish teach little; label frames in which they lie in other ways.")
    taught = teach_from_labels(
        find_general_weights(),
        examples,
        out,
        steps=steps,
        progress=lambda items: progress(items, "teaching the detector", len(items)),
    )
    message = "In frames that it learnt from, it finds %d of %d fish, and %d other things."
    log.info(message, taught.found, taught.fish, taught.false)
    if taught.found < _LEAST_FOUND_SHARE * (taught.fish + taught.false):
        log.warning("That is a poor fit. Check that every fish has a box, and nothing else has.")
    return out
