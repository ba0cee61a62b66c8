"""A person's corrections to identities, applied in order to tracks that stay as they are."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import polars as pl

from fishtrack.core.errors import FishtrackError
from fishtrack.core.tracks import Tracks

ACTIONS = ("swap", "join", "delete")


@dataclass(frozen=True)
class Correction:
    """From `frame` on: `swap` the two ids, `join` the other fish to this one, or `delete` this one.

    Ids are those that the earlier corrections left.
    """

    action: str
    frame: int
    id: int
    other_id: int | None = None

    def __post_init__(self) -> None:
        numbers = [self.frame, self.id] + ([] if self.action == "delete" else [self.other_id])
        is_whole = all(type(each) is int and abs(each) < 2**53 for each in numbers)
        if self.action not in ACTIONS or not is_whole or self.id == self.other_id:
            raise ValueError(f"{self} is not a correction")


def fingerprint_tracks(tracks: Tracks) -> str:
    """What tells these tracks from any others: a hash of their frames, ids and positions."""
    digest = hashlib.sha256()
    for part in tracks.iter_parts():
        numbers = part.table.select("frame", "id", "x", "y").to_numpy(order="c").astype("<f8")
        digest.update(numbers.tobytes())
    return digest.hexdigest()[:32]


def apply_corrections(tracks: Tracks, corrections: Sequence[Correction]) -> Tracks:
    """Where joined fish share a frame, a detected row wins, and then that of the id that stays."""
    known = {None, *tracks.survey.fish["id"]}
    for number, each in enumerate(corrections, 1):
        if unknown := {each.id, each.other_id} - known:
            raise FishtrackError(
                f"Correction {number} names fish {unknown.pop()}, and there is none."
            )
    names = tracks.sketch.table.select("id", pl.col("^name$")).unique("id", keep="first")
    corrected = tracks.amend(partial(_correct_rows, corrections=corrections, names=names))
    if "arena" in tracks.survey.fish.columns:
        homes = pl.concat(part.table["id", "arena"].unique() for part in corrected.iter_parts())
        if homes.unique()["id"].is_duplicated().any():
            raise FishtrackError("A correction mixes fish of two arenas, which no fish can cross.")
    return corrected


def _correct_rows(
    table: pl.DataFrame, corrections: Sequence[Correction], names: pl.DataFrame
) -> pl.DataFrame:
    fish = pl.col("id")
    for each in corrections:
        later = pl.col("frame") >= each.frame
        if each.action == "delete":
            table = table.filter(~(later & (fish == each.id)))
            continue
        changes = {each.other_id: each.id} | (
            {each.id: each.other_id} if each.action == "swap" else {}
        )
        renamed = pl.when(later).then(fish.replace(changes)).otherwise(fish)
        if each.action == "swap":
            table = table.with_columns(id=renamed)
            continue
        table = table.sort("interpolated", fish != each.id, maintain_order=True)
        table = table.with_columns(id=renamed).unique(["frame", "id"], keep="first")
    return table.drop("name").join(names, on="id") if "name" in table.columns else table
