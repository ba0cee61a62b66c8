"""The sequences of a data set in MOTChallenge or SSVid layout, and the recordings they are from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.io.labels.sequences import find_truths
from fishtrack.io.labels.voc_layout import find_image, list_annotations

# A name, less the endings of a copy at another rate, of a split, and of MOT17's three detectors.
RECORDING_PATTERN = r"(?i)(.+?)(?:[-_](?:\d+fps|train|val|test|dpm|frcnn|sdp))*$"
_PUBLIC_DETECTIONS = Path("det/det.txt")


@dataclass(frozen=True)
class LabelledSequence:
    """`source` is what `fishtrack track` takes, and `labels` what `fishtrack evaluate` does."""

    name: str
    recording: str
    source: Path
    labels: Path

    def find_detections(self, wanted: Path | None, weights: Path | None) -> Path | None:
        """The file that is asked for, or else its own if there are no weights to detect with."""
        if wanted:
            return self.source / wanted if (self.source / wanted).exists() else wanted
        own = self.source / _PUBLIC_DETECTIONS
        return own if own.is_file() and not weights else None


def find_labelled_sequences(
    roots: Sequence[Path], recording_pattern: str | None = None
) -> list[LabelledSequence]:
    """All sequences at or below the `roots`.

    Two are of one recording if `recording_pattern`, or its first group, finds the same text in
    their names.
    """
    try:
        pattern = re.compile(recording_pattern or RECORDING_PATTERN)
    except re.error as error:
        raise FishtrackError(f"{recording_pattern!r} is no regular expression: {error}.") from None
    found: dict[str, LabelledSequence] = {}
    for root in roots:
        for name, labels in find_truths(root).items():
            if name in found:
                raise InputError(labels, f"has the same name as {found[name].labels}; give one")
            match = pattern.search(name)
            recording = (match and match[min(pattern.groups, 1)]) or name
            found[name] = LabelledSequence(name, recording, _find_source(labels), labels)
    return list(found.values())


def _find_source(labels: Path) -> Path:
    if labels.is_file():
        return labels.parents[1] if labels.parent.name == "gt" else labels.parent
    if (image := find_image(list_annotations(labels)[0])) is None:
        raise InputError(labels, "has no pictures, beside its XML files or in a sibling folder")
    return image.parent
