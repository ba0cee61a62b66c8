"""An analysed recording, as its folder holds it."""

import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from fishtrack.core.tracks import Tracks
from fishtrack.io.csv_table import load_result
from fishtrack.io.tracks import load_tracks

RECORD = "analyze"
_RECORD_FILE = f"{RECORD}.run.json"
_STAGE_OF = {
    **dict.fromkeys(("kinematics", "fish", "group", "modes", "fish_modes", "alerts"), "behaviour"),
    **dict.fromkeys(("interactions", "states", "activities", "state_counts", "clusters"), "pairs"),
    "startles": "startle",
    "comparison": "patterns",
    **dict.fromkeys(("doubts", "disturbances"), "tracks"),
}


def find_analysed(out: Path) -> list[Path]:
    return [record.parent for record in out.glob(f"*/{_RECORD_FILE}")]


@dataclass(frozen=True)
class Results:
    """Reads the files of `fishtrack analyze` when they are asked for."""

    folder: Path

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    @property
    def is_analysed(self) -> bool:
        return (self.folder / _RECORD_FILE).is_file()

    @cached_property
    def record(self) -> dict[str, Any]:
        """`analyze.run.json`: the input, the options, and how each of the `stages` ended."""
        return json.loads((self.folder / _RECORD_FILE).read_bytes())

    @property
    def failures(self) -> list[str]:
        return [
            name for name, stage in self.record["stages"].items() if stage["status"] == "failed"
        ]

    @cached_property
    def tracks(self) -> Tracks:
        """The tracks that were analysed: the corrected ones, if there are corrections."""
        name = "tracks_corrected" if self.record["corrections"] else "tracks"
        return load_tracks(
            self.folder / f"{name}.parquet",
            fps=self.record["fps"],
            body_length=self.record["body_length"],
        )

    @cached_property
    def identity(self) -> dict[str, Any] | None:
        """What `run.json` says of who is who; None for tracks that were made elsewhere."""
        with suppress(OSError, LookupError, TypeError, ValueError):
            return json.loads((self.folder / "run.json").read_bytes())["identity"]
        return None

    @cached_property
    def verdict(self) -> dict[str, Any] | None:
        """Whether the tracks were found to lie on fish; None if they were not checked."""
        source = Path(self.record["input"])
        is_tracks = source.is_dir() or source.stem in ("tracks", "tracks_corrected")
        for folder in (self.folder, source if source.is_dir() else source.parent)[: 1 + is_tracks]:
            with suppress(OSError, LookupError, TypeError, ValueError):
                return json.loads((folder / "run.json").read_bytes())["verdict"]
        return None

    def has(self, stage: str) -> bool:
        return self.record["stages"][stage]["status"] in ("done", "reused")

    def get_table(self, name: str) -> pl.DataFrame:
        """`<name>.csv`, such as `alerts`; with no rows or columns if its stage gave none."""
        path = self.folder / f"{name}.csv"
        return load_result(path) if self.has(_STAGE_OF[name]) and path.is_file() else pl.DataFrame()

    @property
    def fish(self) -> pl.DataFrame:
        """`fish.csv`, with each fish's seconds of leading and following, startles and alerts."""
        if (fish := self.get_table("fish")).is_empty():
            return fish
        sums: dict[str, list[tuple[Any, float]]] = {}
        if self.has("pairs"):
            led = (
                self.get_table("activities")
                .drop_nulls("leader")
                .select("id_a", "id_b", "leader", "duration_s")
                .rows()
            )
            sums["leading_s"] = [(leader, seconds) for *_, leader, seconds in led]
            sums["following_s"] = [(a + b - leader, seconds) for a, b, leader, seconds in led]
        for name in ("startles", "alerts"):
            if self.has(_STAGE_OF[name]):
                sums[name] = [(each, 1) for each in self.get_table(name)["id"].drop_nulls()]
        for name, pairs in sums.items():
            kind = pl.Float64 if name.endswith("_s") else pl.Int64
            totals = (
                pl.DataFrame(pairs, {"id": pl.Int64, name: kind}, orient="row").group_by("id").sum()
            )
            fish = fish.join(totals, on="id", how="left", maintain_order="left").with_columns(
                pl.col(name).fill_null(0).round(3)
            )
        return fish
