"""The folder of a sweep: the scores of each setting that has been tried on one data set."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import polars as pl
from filelock import FileLock

from fishtrack.core.errors import InputError
from fishtrack.io.files.atomic import write_atomically
from fishtrack.metrics.comparison import DEFAULTS
from fishtrack.results import names

FORMAT_VERSION = 1
_METADATA_KEY = "fishtrack_scores"


@dataclass(frozen=True)
class TuningFolder:
    """Its tables have a row for each `setting` and `sequence`, as `metrics.comparison` takes."""

    path: Path

    def keep(self, cache_key: str, score: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        """One setting's table, from `score` unless a job has left it here."""
        kept = self.path / names.SETTING_SCORES.format(cache_key)
        kept.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self.path / names.LOCK):  # jobs share the sequences' folders of detections
            if not kept.exists():
                table, facts = score(), json.dumps({"format_version": FORMAT_VERSION})
                with write_atomically(kept) as scratch, scratch.open("wb") as file:
                    table.write_parquet(file, metadata={_METADATA_KEY: facts})
        return _load_table(kept)

    def load_scores(self) -> pl.DataFrame | None:
        """Those of every setting, the defaults first; None if there are none yet."""
        if not (files := sorted(self.path.glob(names.SETTING_SCORES.format("[!.]*")))):
            return None
        scores = pl.concat(map(_load_table, files))
        return scores.sort(pl.col("setting") != DEFAULTS, "setting", maintain_order=True)


def _load_table(path: Path) -> pl.DataFrame:
    content = path.read_bytes()
    facts = json.loads(pl.read_parquet_metadata(BytesIO(content)).get(_METADATA_KEY, "{}"))
    if facts.get("format_version", 1) > FORMAT_VERSION:
        raise InputError(path, "was written by a newer fishtrack; upgrade to read it")
    return pl.read_parquet(content)
