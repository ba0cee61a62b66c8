"""From a detection stage to final rows, block by block: in one tank, or in each arena."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fishtrack.arenas.headcount import allow_for_missing, find_crowded, is_one_in_each
from fishtrack.core.arenas import ARENA_FAULTS, ArenaMap, count_in_each
from fishtrack.core.progress import Progress, follow_restarts
from fishtrack.core.setup import Arena
from fishtrack.io.video import Video
from fishtrack.pipeline.detect import DetectionStage
from fishtrack.results.arena_blocks import ArenaStores
from fishtrack.results.blocks import BlockStore
from fishtrack.tracking import Setting, Tracker, WholeVideoTracker
from fishtrack.tracking.blocks import BlockTracker, Seam
from fishtrack.tracking.solo import SoloTracker
from fishtrack.tracking.tracker import Stream
from fishtrack.tracking.whole_video.arenas import join_revisions
from fishtrack.tracking.whole_video.revision import Revision

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Following:
    """One recording, whose blocks are kept in `folder` under `cache_key`, to carry on from.

    Each method gives the final rows, and the word of the second pass if the tracker has one.
    """

    video: Video
    stage: DetectionStage
    tracker: Tracker
    block_s: float
    folder: Path
    cache_key: str
    progress: Progress

    def follow_tank(self, fish: int | None) -> tuple[BlockStore, Revision | None]:
        store, tracker = BlockStore(self.folder, self.cache_key), self.tracker
        with self._reading(store) as open_stream:
            if not store.is_complete:
                setting, seam = self._describe(fish), self._find_seam(store)
                for block in self._cut_blocks(tracker).track(open_stream, setting, seam):
                    store.save(block, self.stage.kind)
        self.stage.complete()
        with threadpool_limits(1, "blas"):
            return store, store.revise(tracker) if isinstance(tracker, WholeVideoTracker) else None

    def follow_arenas(
        self, fish: int | None, arenas: Sequence[Arena], places: ArenaMap
    ) -> tuple[BlockStore, Revision | None, list[str]]:
        """`fish` is the number in each. Also names the arenas that hold more."""
        kept, tracker = ArenaStores(self.folder, self.cache_key, arenas), self.tracker
        check = self.stage.spot_check
        counts = count_in_each(
            check.list_likely() if check else [np.empty((0, 2))], places, len(arenas)
        )
        if not fish and is_one_in_each(counts):
            log.info("%s: each arena seems to hold one fish; if not, give --fish.", self.video.name)
            fish = 1
        held, crowded = [fish] * len(arenas), []
        # A network may miss one fish in every frame, or take a mirror image for one.
        if fish and self.stage.kind == "background":
            crowded = [each.name for each in compress(arenas, find_crowded(counts, fish))]
            held = allow_for_missing(counts, fish).tolist()
        if fish == 1 and isinstance(tracker, WholeVideoTracker):
            tracker = SoloTracker()
        with self._reading(kept.stores[0]) as open_stream:
            if not kept.stores[0].is_complete:
                settings = [*map(self._describe, held)]
                seams = [*map(self._find_seam, kept.stores)]
                for blocks in self._cut_blocks(tracker).track_arenas(
                    open_stream, settings, seams, places
                ):
                    for store, block in zip(kept.stores, blocks, strict=True):
                        store.save(block, self.stage.kind)
        self.stage.complete()
        with threadpool_limits(1, "blas"):
            revisions = (
                [each.revise(tracker) for each in kept.stores]
                if isinstance(tracker, WholeVideoTracker)
                else []
            )
        names = kept.number_fish(fish)
        found = {arena.name: len(ids) for arena, ids in zip(arenas, names, strict=True)}
        for status, which in (
            ("empty", [name for name, count in found.items() if not count]),
            ("too few fish", [name for name, count in found.items() if 0 < count < (fish or 0)]),
            ("too many fish", crowded),
        ):
            if which:
                log.warning("%s: %s %s.", self.video.name, ARENA_FAULTS[status], ", ".join(which))
        return kept.join(names), join_revisions(revisions, names) if revisions else None, crowded

    def _describe(self, fish: int | None) -> Setting:
        video = self.video
        return Setting(fish, video.size, min((video.frame_count or 0) / video.fps, self.block_s))

    def _cut_blocks(self, tracker: Tracker) -> BlockTracker:
        first = tracker.first_pass if isinstance(tracker, WholeVideoTracker) else tracker
        return BlockTracker(first, self.block_s)

    def _find_seam(self, store: BlockStore) -> Seam:
        return store.seam or Seam(self.video.first, self.video.first)

    @contextmanager
    def _reading(self, store: BlockStore) -> Iterator[Callable[[int], Stream]]:
        video = self.video
        if store.notes:
            log.info("%s: carrying on from frame %d.", video.name, store.notes[-1]["end"])
        # The matrices are small, and idle BLAS threads would spin against the decoder.
        with (
            threadpool_limits(1, "blas"),
            follow_restarts(self.progress, video.name, video.frame_count) as reach,
        ):
            yield lambda start: (
                reach(pair[0].index - video.first, pair) for pair in self.stage.stream(start)
            )
