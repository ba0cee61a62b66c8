"""Work in progress, kept as numbered Parquet files that each say what made them."""

import json
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import Any

import polars as pl

from fishtrack.io.files.atomic import write_atomically

FORMAT_VERSION = 1
_METADATA_KEY = "fishtrack_part"


@dataclass(frozen=True)
class Parts:
    """The parts in a `folder` that have this `cache_key`, a hash of the input and settings."""

    folder: Path
    cache_key: str

    def get_path(self, number: int) -> Path:
        return self.folder / f"{number:06d}.parquet"

    def save(self, number: int, table: pl.DataFrame, **notes: Any) -> None:
        """`notes` are plain values. Later parts are dropped, since they followed from another."""
        for later in count(number + 1):
            if not self.get_path(later).exists():
                break
            self.get_path(later).unlink()
        facts = json.dumps({"format_version": FORMAT_VERSION, "stamp": self.cache_key, **notes})
        with write_atomically(self.get_path(number)) as scratch, scratch.open("wb") as file:
            table.write_parquet(file, metadata={_METADATA_KEY: facts})

    def load(self, number: int) -> pl.DataFrame:
        return pl.read_parquet(self.get_path(number).read_bytes())

    def load_notes(self, number: int) -> dict[str, Any]:
        with self.get_path(number).open("rb") as file:
            return json.loads(pl.read_parquet_metadata(file)[_METADATA_KEY])

    def iter_notes(self) -> Iterator[dict[str, Any]]:
        """Those of each part, up to the first that is missing, damaged or of another cache key."""
        for number in count():
            try:
                content = self.get_path(number).read_bytes()
                notes = json.loads(pl.read_parquet_metadata(BytesIO(content))[_METADATA_KEY])
                if (notes["format_version"], notes["stamp"]) != (FORMAT_VERSION, self.cache_key):
                    return
                pl.read_parquet(content)
            except (
                LookupError,
                OSError,
                ValueError,
                pl.exceptions.PolarsError,
                pl.exceptions.PanicException,
            ):
                return
            yield notes

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
