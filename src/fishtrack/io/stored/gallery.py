"""`gallery.parquet`: a row for each crop of a known fish."""

import json
from io import BytesIO
from pathlib import Path

import numpy as np
import polars as pl

from fishtrack.core.arrays import Floats, Image, Ints
from fishtrack.core.errors import InputError
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.files.documents import parse_json
from fishtrack.io.files.text import read_bytes
from fishtrack.io.tracks.parquet import parse_parquet

FORMAT_VERSION = 1
_METADATA_KEY = "fishtrack_gallery"
_MEASURES = ("heading", "length", "breadth")
_CROP_SHAPE = (12, 36, 3)


def save_gallery_table(path: Path, ids: Ints, frames: Ints, crops: Image, measures: Floats) -> None:
    """(m,) ids and frames, (m, 12, 36, 3) BGR crops, and their (m, 3) measures."""
    columns = {"id": ids, "frame": frames} | dict(zip(_MEASURES, measures.T, strict=True))
    pixels = pl.Series([crop.tobytes() for crop in crops], dtype=pl.Binary)
    metadata = {_METADATA_KEY: json.dumps({"format_version": FORMAT_VERSION})}
    with write_atomically(path) as scratch, scratch.open("wb") as file:
        pl.DataFrame(columns | {"crop": pixels}).write_parquet(file, metadata=metadata)


def load_gallery_table(path: Path) -> tuple[Ints, Ints, Image, Floats]:
    """What `save_gallery_table` was given. Raises InputError for any other file."""
    content = read_bytes(path)
    try:
        facts = parse_json(path, pl.read_parquet_metadata(BytesIO(content))[_METADATA_KEY])
        if facts["format_version"] > FORMAT_VERSION:
            raise InputError(path, "was written by a newer fishtrack; upgrade to read it")
        table = parse_parquet(path, content)
        ids, frames = table.select("id", "frame").to_numpy().T
        crops = np.frombuffer(b"".join(table["crop"]), np.uint8).reshape(len(table), *_CROP_SHAPE)
        measures = table.select(_MEASURES).to_numpy(order="c").astype(float)
        if ids.dtype.kind != "i" or not (
            np.isfinite(measures).all() and (measures[:, 1:] > 0).all()
        ):
            raise ValueError("these are not the numbers of any gallery")
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        LookupError,
        OSError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(path, "is damaged, or is not a fishtrack gallery") from error
    return ids, frames, crops, measures
