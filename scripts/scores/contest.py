"""Any tracker, ours or a peer, scored on trials at any of its settings."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import polars as pl

import fishtrack
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.atomic import write_atomically
from fishtrack.metrics import evaluate_tracks
from fishtrack.metrics.comparison import DEFAULTS, list_headline_figures
from fishtrack.pipeline.config import build, fingerprint_settings, load_config, to_plain

from .peers import PEERS, Peer
from .trials import Trial

Changes = Mapping[str, Any]

# The config, and whether it is told the count.
OURS = {
    "default": ("whole_video", True),
    "default-uncounted": ("whole_video", False),
    "online": ("online", True),
    "paper": ("paper", False),
    "iou": ("iou", False),
    "deepsort": ("deepsort", False),
    "tracktor": ("tracktor", False),
}
# The default tracker fills gaps, which MOTChallenge entries also do afterwards. So may all here.
_FILLED_GAPS_S = (0.0, 0.3, 1.0)


def expand_grid(axes: Sequence[Sequence[Changes]]) -> list[Changes]:
    """Every combination of at most one change from each axis. The first changes nothing."""
    combinations = product(*([{}, *axis] for axis in axes))
    return [{k: v for each in chosen for k, v in each.items()} for chosen in combinations]


def fill_gaps(tracks: Tracks, most_frames: int) -> Tracks:
    """The boxes, with each track's gaps of up to so many frames filled along straight lines."""
    frame, box = pl.col("frame"), ("x", "y", "width", "height")
    seen = tracks.table.select("id", "frame", *box).sort("id", "frame")
    step = (frame.shift(-1).over("id") - frame).fill_null(1)
    ends = frame + pl.when(step <= most_frames + 1).then(step).otherwise(1)
    rows = seen.select("id", pl.int_ranges(frame, ends, dtype=seen["frame"].dtype)).explode("frame")
    rows = rows.join(seen, on=["id", "frame"], how="left", maintain_order="left")
    return Tracks(rows.with_columns(pl.col(*box).interpolate()))


@dataclass(frozen=True)
class Contest:
    """`overrides` are for all of our trackers. Scores are kept in the `cache` folder, if any."""

    trials: Sequence[Trial]
    overrides: Sequence[str] = ()
    cache: Path | None = None

    def score(self, name: str, grid: Sequence[Changes] = ({},), fill: bool = False) -> pl.DataFrame:
        """A row for each trial at each `setting`: those of the grid, and with gaps filled."""
        fills = _FILLED_GAPS_S if fill and not name.startswith("default") else (0.0,)
        return pl.DataFrame(row for changes in grid for row in self._score(name, changes, fills))

    def _score(self, name: str, changes: Changes, fills: Sequence[float]) -> Iterator[Changes]:
        words = [f"{key}={json.dumps(value).strip(chr(34))}" for key, value in changes.items()]
        if name in PEERS:
            recipe = [version(name.partition(":")[0]), words]
        else:
            config = load_config("track", [f"tracker={OURS[name][0]}", *self.overrides, *words])
            recipe = [_digest_our_code(), fingerprint_settings(to_plain(config)["tracker"])]

        def track(trial: Trial) -> Tracks:
            if name in PEERS:
                return Peer(name, trial.fps, changes).track(trial.stream(), trial.setting).tracks
            setting = trial.setting if OURS[name][1] else replace(trial.setting, fish=None)
            return build(config.tracker).track(trial.stream(pixels=True), setting).tracks

        for trial in self.trials:
            key = hashlib.sha256(repr((name, recipe, trial.digest, fills)).encode()).hexdigest()
            kept = self.cache and self.cache / f"{key[:32]}.json"
            if kept and kept.exists():
                figures = json.loads(kept.read_bytes())
            else:
                tracks = track(trial)
                filled = (fill_gaps(tracks, round(s * trial.fps)) if s else tracks for s in fills)
                figures = [list_headline_figures(evaluate_tracks(trial.truth, t)) for t in filled]
                if kept:
                    with write_atomically(kept) as scratch:
                        scratch.write_text(json.dumps(figures), encoding="utf-8")
            for seconds, own in zip(fills, figures, strict=True):
                setting = " ".join([*words, *([f"fill_s={seconds:g}"] if seconds else [])])
                facts = {"recording": trial.recording, "setting": setting or DEFAULTS}
                yield {"sequence": trial.name} | own | facts


@cache
def _digest_our_code() -> str:
    root = Path(fishtrack.__file__).parent
    files = sorted(file for part in ("core", "tracking") for file in (root / part).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
