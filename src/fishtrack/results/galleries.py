"""A results folder's gallery, which lends its ids to a later recording of the same fish."""

from pathlib import Path

import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.io.tables.csv_table import save_csv
from fishtrack.results import names
from fishtrack.tracking.whole_video.revision import Revision

_MATCHES = {"id": pl.Int64, "earlier_id": pl.Int64, "probability": pl.Float64}


def find_gallery(results: Path) -> Path:
    """The gallery of a results folder, with its corrections if it has any; or that file itself."""
    if results.is_file() and not names.is_tracks_file(results.name):
        return results
    folder = results.parent if results.is_file() else results
    if not folder.is_dir():
        raise InputError(results, "no such folder; name the results of the earlier recording")
    inner = [path.parent for path in folder.glob(f"*/{names.TRACKS}")]
    if not (folder / names.TRACKS).is_file() and len(inner) == 1:
        folder = inner[0]
    for name in names.CORRECTED_GALLERY, names.GALLERY:
        if (folder / name).is_file():
            return folder / name
    if not (folder / names.TRACKS).is_file():
        raise InputError(
            results, f"is not a results folder; name the one that holds {names.TRACKS}"
        )
    raise InputError(folder, "has no gallery of its fish; track that video again, with --fish")


def save_identities(revision: Revision | None, folder: Path) -> None:
    """Write the gallery and the matches. Those of an earlier run would speak of other ids."""
    if revision and len(revision.gallery):
        revision.gallery.save(folder / names.GALLERY)
    else:
        (folder / names.GALLERY).unlink(missing_ok=True)
    if revision and "matches" in revision.identity:
        save_csv(pl.DataFrame(revision.identity["matches"], _MATCHES), folder / names.SAME_FISH)
    else:
        (folder / names.SAME_FISH).unlink(missing_ok=True)
