"""Corrected tracks, kept beside the originals in a results folder."""

import logging
from pathlib import Path

from fishtrack.core.corrections import Correction, apply_corrections
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.corrections import load_corrections, save_corrections
from fishtrack.io.tracks import load_tracks, save_tracks
from fishtrack.pipeline.runs import (
    CORRECTED,
    CORRECTED_GALLERY,
    GALLERY_FILE,
    TRACKS_FILE,
    TRACKS_SUFFIXES,
    lock_folder,
)
from fishtrack.tracking.identity.gallery import Gallery
from fishtrack.tracking.identity.teaching import find_relapse, teach_gallery

log = logging.getLogger(__name__)

_ACCEPTED = "applied_corrections.json"


def accept_corrections(results: Path, file: Path) -> tuple[Path, int]:
    """Apply a corrections file to a results folder. Returns the folder and how many there are."""
    folder = (
        results.parent if results.is_file() and results.stem in ("tracks", CORRECTED) else results
    )
    if not (folder / TRACKS_FILE).is_file():
        raise InputError(results, f"is not a results folder; name the one that holds {TRACKS_FILE}")
    tracks = load_tracks(folder / TRACKS_FILE)
    corrections = load_corrections(file, tracks)
    try:
        apply_corrections(tracks, corrections)
    except FishtrackError as error:
        raise InputError(file, str(error)) from error
    with lock_folder(folder):
        if (accepted := folder / _ACCEPTED).exists():
            # They are a person's work, and the new file may come from a page that never had them.
            number = len(list(folder.glob("earlier_corrections_*.json"))) + 1
            accepted.replace(folder / f"earlier_corrections_{number}.json")
        save_corrections(corrections, tracks, accepted)
        update_corrected(folder, tracks)
    return folder, len(corrections)


def update_corrected(folder: Path, tracks: Tracks) -> tuple[Tracks, list[Correction]]:
    """The tracks with the folder's corrections, which are also written, if there are any."""
    corrections: list[Correction] = []
    if (accepted := folder / _ACCEPTED).exists():
        try:
            corrections = load_corrections(accepted, tracks)
        except InputError as error:
            log.warning("%s It is not applied.", error)
    corrected = apply_corrections(tracks, corrections) if corrections else tracks
    for suffix in TRACKS_SUFFIXES:
        if corrections:
            save_tracks(corrected, folder / f"{CORRECTED}{suffix}")
        else:
            (folder / f"{CORRECTED}{suffix}").unlink(missing_ok=True)
    _update_gallery(folder, tracks, corrections)
    return corrected, corrections


def _update_gallery(folder: Path, tracks: Tracks, corrections: list[Correction]) -> None:
    """Teach the gallery, from which the report and `--same-fish-as` know the fish."""
    if not (corrections and (folder / GALLERY_FILE).exists()):
        (folder / CORRECTED_GALLERY).unlink(missing_ok=True)
        return
    try:
        taught = teach_gallery(Gallery.load(folder / GALLERY_FILE), tracks, corrections)
    except InputError as error:
        log.warning("%s It does not learn from the corrections.", error)
        (folder / CORRECTED_GALLERY).unlink(missing_ok=True)
        return
    taught.save(folder / CORRECTED_GALLERY)
    swaps = sorted((each for each in corrections if each.action == "swap"), key=lambda s: -s.frame)
    for swap in {frozenset((each.id, each.other_id)): each for each in swaps}.values():
        if (frame := find_relapse(taught, swap)) is not None:
            log.warning(
                "With your corrections, fish %d and %d look exchanged from about frame %d to the "
                "end. If their mix-up was over by then, swap them again there.",
                *(swap.id, swap.other_id, frame),
            )


def refresh_corrected(folder: Path) -> None:
    """After tracking anew. The tracks are read only if there are corrections to try on them."""
    if (folder / _ACCEPTED).exists():
        update_corrected(folder, load_tracks(folder / TRACKS_FILE))
