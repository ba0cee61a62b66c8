"""A results folder's gallery, and the ids that it lends to a later recording of the same fish."""

import logging
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import polars as pl

from fishtrack.core.errors import InputError
from fishtrack.io.csv_table import save_csv
from fishtrack.pipeline.blocks import BlockStore
from fishtrack.pipeline.runs import (
    CORRECTED_GALLERY,
    GALLERY_FILE,
    SAME_FISH_FILE,
    TRACKS_FILE,
    load_run,
)
from fishtrack.report.identities import explain_identities
from fishtrack.tracking.identity.gallery import Gallery
from fishtrack.tracking.identity.matching import Match, match_galleries
from fishtrack.tracking.whole_video.revision import Revision

log = logging.getLogger(__name__)

_MATCHES = {"id": pl.Int64, "earlier_id": pl.Int64, "probability": pl.Float64}


def find_gallery(results: Path) -> Path:
    """The gallery of a results folder, with its corrections if it has any; or that file itself."""
    if results.is_file() and not results.stem.startswith("tracks"):
        return results
    folder = results.parent if results.is_file() else results
    if not folder.is_dir():
        raise InputError(results, "no such folder; name the results of the earlier recording")
    inner = [path.parent for path in folder.glob(f"*/{TRACKS_FILE}")]
    if not (folder / TRACKS_FILE).is_file() and len(inner) == 1:
        folder = inner[0]
    for name in CORRECTED_GALLERY, GALLERY_FILE:
        if (folder / name).is_file():
            return folder / name
    if not (folder / TRACKS_FILE).is_file():
        raise InputError(results, f"is not a results folder; name the one that holds {TRACKS_FILE}")
    raise InputError(folder, "has no gallery of its fish; track that video again, with --fish")


def adopt_ids(revision: Revision, store: BlockStore, source: Path, earlier: Gallery) -> Revision:
    """Rename the fish after those of the gallery from `source`.

    A fish that is not recognised gets an id that the earlier recording does not have, so that no
    table can join it to a stranger.
    """
    found = {match.id: match for match in match_galleries(revision.gallery, earlier)}
    ids = sorted({each for notes in store.notes for each in notes["ids"]})
    taken = [*earlier.ids.tolist(), load_run(source.parent).get("highest_id", 0)]
    fresh, names, matches = iter(range(max(taken) + 1, max(taken) + 1 + len(ids))), {}, []
    for each in ids:
        match = found.get(each, Match(each, None, 0.0))
        names[each] = next(fresh) if match.earlier_id is None else match.earlier_id
        matches.append(asdict(replace(match, id=names[each])))
    store.rename(names)
    identity = revision.identity | {
        "same_fish_as": source.resolve().parent.name,
        "matches": sorted(matches, key=lambda match: match["id"]),
    }
    if "alike" in identity:
        identity["alike"] = [sorted(names[each] for each in group) for group in identity["alike"]]
    renamed = pl.col("id", "other_id").replace_strict(names, default=None, return_dtype=pl.Int64)
    return replace(
        revision,
        doubts=revision.doubts.with_columns(renamed),
        gallery=revision.gallery.rename(names),
        identity=identity,
    )


def save_identities(revision: Revision | None, folder: Path) -> None:
    """Write the gallery and the matches. Those of an earlier run would speak of other ids."""
    if revision and len(revision.gallery):
        revision.gallery.save(folder / GALLERY_FILE)
    else:
        (folder / GALLERY_FILE).unlink(missing_ok=True)
    if revision and "matches" in revision.identity:
        save_csv(pl.DataFrame(revision.identity["matches"], _MATCHES), folder / SAME_FISH_FILE)
    else:
        (folder / SAME_FISH_FILE).unlink(missing_ok=True)


def announce(identity: dict[str, Any] | None, name: str) -> None:
    """Say how far the ids can be trusted."""
    for sentence in explain_identities(identity):
        # The report has these sentences already, and must not list them again as notices.
        level = logging.WARNING if sentence.is_warning else logging.INFO
        log.log(level, "%s: %s", name, sentence.text, extra={"is_reported": True})
