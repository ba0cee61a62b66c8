"""An analysed recording, as its folder holds it."""

import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from fishtrack.analyses import (
    Analysis,
    BehaviourAnalysis,
    PairsAnalysis,
    PatternsAnalysis,
    PlacesAnalysis,
    StartleAnalysis,
)
from fishtrack.analyses.recording import fit_tracks
from fishtrack.behaviour.assays import list_endpoints
from fishtrack.core.errors import InputError
from fishtrack.core.setup import Setup
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.natural import sort_naturally
from fishtrack.io.stored.setup import parse_setup
from fishtrack.io.tables.csv_table import load_result
from fishtrack.io.tracks import open_tracks
from fishtrack.results import names
from fishtrack.results.findings import describe_analysis, name_table
from fishtrack.results.folder import FORMAT_VERSION, load_run

RECORD = "analyze"
_RECORD_FILE = names.name_record(RECORD)
# A folder of the first release does not describe its analyses, which were these.
_FIRST_ANALYSES: dict[str, type[Analysis]] = {
    "places": PlacesAnalysis,
    "behaviour": BehaviourAnalysis,
    "pairs": PairsAnalysis,
    "startle": StartleAnalysis,
    "patterns": PatternsAnalysis,
}


def find_analysed(out: Path) -> "list[Results]":
    """Every recording that was analysed into `out`."""
    folders = [record.parent for record in out.glob(f"*/{_RECORD_FILE}")]
    return [Results(folder) for folder in sort_naturally(folders)]


@dataclass(frozen=True)
class Results:
    """Reads the files of `fishtrack analyze` when they are asked for.

    Attributes:
        folder: of one recording, such as `Path("results/tank")`.
    """

    folder: Path

    def __post_init__(self) -> None:
        object.__setattr__(self, "folder", Path(self.folder))

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def report(self) -> Path:
        return self.folder / names.REPORT

    @property
    def is_analysed(self) -> bool:
        return (self.folder / _RECORD_FILE).is_file()

    @cached_property
    def record(self) -> dict[str, Any]:
        """`analyze.run.json`: the input, the options, and how each of the `stages` ended."""
        record = json.loads((self.folder / _RECORD_FILE).read_bytes())
        if record.get("format_version", 1) > FORMAT_VERSION:
            raise InputError(self.folder, "was written by a newer fishtrack; upgrade to read it")
        return record

    @property
    def failures(self) -> list[str]:
        return [
            name for name, stage in self.record["stages"].items() if stage["status"] == "failed"
        ]

    @cached_property
    def tracks(self) -> Tracks:
        """The tracks that were analysed: the corrected ones, if there are corrections."""
        tracks = open_tracks(
            self.folder / (names.CORRECTED_TRACKS if self.record["corrections"] else names.TRACKS),
            fps=self.record["fps"],
            body_length=self.record["body_length"],
        )
        return fit_tracks(tracks, self.setup)

    @cached_property
    def setup(self) -> Setup:
        """As it was used: with the arenas that were found, and the assay's zones."""
        return parse_setup(self.record.get("setup", {})).setup

    @property
    def endpoints(self) -> list[str]:
        """The columns of `fish` that the assay reports, the main one first."""
        return list_endpoints(self.setup.assay, self.fish.columns)

    @cached_property
    def identity(self) -> dict[str, Any] | None:
        """What `run.json` says of who is who; None for tracks that were made elsewhere."""
        return load_run(self.folder).get("identity")

    @cached_property
    def verdict(self) -> dict[str, Any] | None:
        """Whether the tracks were found to lie on fish; None if they were not checked."""
        source = Path(self.record["input"])
        beside = source.parent if names.is_tracks_file(source.name) else source
        return (load_run(self.folder) or load_run(beside)).get("verdict")

    @cached_property
    def analyses(self) -> dict[str, dict[str, Any]]:
        """The `title`, `tables` and `pictures` of each analysis that was asked for."""
        first = {name: describe_analysis(each) for name, each in _FIRST_ANALYSES.items()}
        return self.record.get("analyses", first)

    def has(self, stage: str) -> bool:
        return self.record["stages"].get(stage, {}).get("status") in ("done", "reused")

    def get_table(self, name: str) -> pl.DataFrame:
        """`<name>.csv`, such as `alerts`; with no rows or columns if its stage gave none."""
        path = self.folder / name_table(name)
        makers = [stage for stage, each in self.analyses.items() if name in each["tables"]]
        is_current = any(map(self.has, makers)) or path.name in (names.DOUBTS, names.DISTURBANCES)
        return load_result(path) if is_current and path.is_file() else pl.DataFrame()

    @cached_property
    def fish(self) -> pl.DataFrame:
        """A row for each fish: `fish.csv`, and the columns that the other analyses add."""
        if "analyses" not in self.record:
            return self.summarise_fish(_FIRST_ANALYSES)
        return load_result(self.folder / names.FISH_SUMMARY)

    def summarise_fish(self, makers: Mapping[str, Analysis | type[Analysis]]) -> pl.DataFrame:
        """Work out `fish` from the tables of these analyses."""
        ids = self.tracks.survey.fish["id"]
        fish = ids.to_frame()
        for name, analysis in makers.items():
            if self.has(name) and len(ids):
                columns = analysis.summarise_fish(_Tables(self, analysis.tables), ids)
                if columns is not None:
                    fish = fish.join(
                        columns, "id", "left", suffix=f"_{name}", maintain_order="left"
                    )
        return fish.select(pl.exclude("alerts"), pl.col("^alerts$"))


class _Tables(Mapping[str, pl.DataFrame]):
    """Read only when asked for, since a table of frames may be large."""

    def __init__(self, results: Results, tables: Collection[str]) -> None:
        self._results, self._tables = results, tables

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self._results.get_table(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)
