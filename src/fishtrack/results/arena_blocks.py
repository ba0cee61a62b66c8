"""The blocks of each arena on disk, and all of them as those of one recording."""

import secrets
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from fishtrack.core.arenas import ARENA
from fishtrack.core.setup import Arena
from fishtrack.core.tracks import Tracks
from fishtrack.results.blocks import BlockStore
from fishtrack.tracking.blocks import Block
from fishtrack.tracking.tracker import Tracking
from fishtrack.tracking.whole_video.arenas import rename_ids


class ArenaStores:
    """A store for each arena, all with the blocks that every one of them had finished."""

    def __init__(self, folder: Path, cache_key: str, arenas: Sequence[Arena]) -> None:
        self._folder, self._arenas = folder, arenas
        self.stores = [BlockStore(folder / str(at), cache_key) for at in range(len(arenas))]
        # They are saved in order, so a killed run leaves the last with the fewest.
        if (most := len(self.stores[-1].notes)) < len(self.stores[0].notes):
            self.stores = [
                BlockStore(folder / str(at), cache_key, most) for at in range(len(arenas))
            ]

    def number_fish(self, fish: int | None) -> list[dict[int, int]]:
        """For each arena, the recording's id of each of its own.

        Each arena has room for `fish` ids, so that an id names its well even if another is empty.
        """
        names, taken = [], 0
        for store in self.stores:
            names.append({own: taken + at for at, own in enumerate(store.ids, 1)})
            taken += max(fish or 0, len(store.ids))
        return names

    def join(self, names: Sequence[dict[int, int]]) -> BlockStore:
        """One store, whose rows have these ids and their `arena`."""
        joined = BlockStore(self._folder / "joined", secrets.token_hex(8))
        homes = list(zip(self.stores, names, self._arenas, strict=True))
        for number, notes in enumerate(self.stores[0].notes):
            rows = pl.concat(
                (
                    rename_ids(store.parts.load(number), ids).with_columns(
                        pl.lit(arena.name).alias(ARENA)
                    )
                    for store, ids, arena in homes
                ),
                how="diagonal_relaxed",
            )
            doubts = [
                rename_ids(own, ids)
                for store, ids, _ in homes
                if (own := store.list_doubts(number)) is not None
            ]
            tracking = Tracking(Tracks(rows), pl.concat(doubts) if doubts else None)
            joined.save(Block(tracking, notes["end"], None), notes["maker"])
        return joined
