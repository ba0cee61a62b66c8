"""The corrections file that the report's page saves."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from fishtrack.core.corrections import Correction, fingerprint_tracks
from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.stored.records import open_record, save_record

FORMAT_VERSION = 1
KIND = "corrections"


def load_corrections(path: Path, tracks: Tracks) -> list[Correction]:
    """Refuses corrections that were made for other tracks than these."""
    with open_record(path, KIND, FORMAT_VERSION) as record:
        if record["tracks"] != fingerprint_tracks(tracks):
            raise InputError(path, "was made for other tracks; make it again in their own report")
        return [Correction(**each) for each in record["corrections"]]


def save_corrections(corrections: Sequence[Correction], tracks: Tracks, path: Path) -> None:
    content = {"tracks": fingerprint_tracks(tracks), "corrections": list(map(asdict, corrections))}
    save_record(path, KIND, FORMAT_VERSION, content)
