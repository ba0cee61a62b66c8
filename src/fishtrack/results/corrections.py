"""Corrected tracks, kept beside the originals in a results folder."""

import logging
from pathlib import Path

from fishtrack.core.corrections import Correction, apply_corrections
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.stored.corrections import load_corrections, save_corrections
from fishtrack.io.tracks import open_tracks, save_tracks
from fishtrack.results import names
from fishtrack.results.folder import lock_folder
from fishtrack.tracking.reidentification.corrections import find_relapse, learn_corrections
from fishtrack.tracking.reidentification.gallery import Gallery

log = logging.getLogger(__name__)


def accept_corrections(results: Path, file: Path) -> tuple[Path, int]:
    """Apply a corrections file to a results folder. Returns the folder and how many there are."""
    folder = results.parent if results.is_file() and names.is_tracks_file(results.name) else results
    if not (folder / names.TRACKS).is_file():
        raise InputError(
            results, f"is not a results folder; name the one that holds {names.TRACKS}"
        )
    tracks = open_tracks(folder / names.TRACKS)
    corrections = load_corrections(file, tracks)
    try:
        apply_corrections(tracks, corrections)
    except FishtrackError as error:
        raise InputError(file, str(error)) from error
    with lock_folder(folder):
        if (accepted := folder / names.CORRECTIONS).exists():
            # They are a person's work, and the new file may come from a page that never had them.
            number = len(list(folder.glob(names.EARLIER_CORRECTIONS.format("*")))) + 1
            accepted.replace(folder / names.EARLIER_CORRECTIONS.format(number))
        save_corrections(corrections, tracks, accepted)
        update_corrected(folder, tracks)
    return folder, len(corrections)


def update_corrected(folder: Path, tracks: Tracks) -> tuple[Tracks, list[Correction]]:
    """The tracks with the folder's corrections, which are also written, if there are any."""
    corrections: list[Correction] = []
    if (accepted := folder / names.CORRECTIONS).exists():
        try:
            corrections = load_corrections(accepted, tracks)
        except InputError as error:
            log.warning("%s It is not applied.", error)
    corrected = apply_corrections(tracks, corrections) if corrections else tracks
    for suffix in names.TRACKS_SUFFIXES:
        path = (folder / names.CORRECTED_TRACKS).with_suffix(suffix)
        if corrections:
            save_tracks(corrected, path)
        else:
            path.unlink(missing_ok=True)
    _update_gallery(folder, tracks, corrections)
    return corrected, corrections


def _update_gallery(folder: Path, tracks: Tracks, corrections: list[Correction]) -> None:
    """Teach the gallery, from which the report and `--same-fish-as` know the fish."""
    if not (corrections and (folder / names.GALLERY).exists()):
        (folder / names.CORRECTED_GALLERY).unlink(missing_ok=True)
        return
    try:
        taught = learn_corrections(Gallery.load(folder / names.GALLERY), tracks, corrections)
    except InputError as error:
        log.warning("%s It does not learn from the corrections.", error)
        (folder / names.CORRECTED_GALLERY).unlink(missing_ok=True)
        return
    taught.save(folder / names.CORRECTED_GALLERY)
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
    if (folder / names.CORRECTIONS).exists():
        update_corrected(folder, open_tracks(folder / names.TRACKS))
