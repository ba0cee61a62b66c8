"""`patterns.parquet`: the table, with everything else in its metadata."""

import json
from dataclasses import asdict
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fishtrack.agents.environment import Environment
from fishtrack.agents.forest import Forest
from fishtrack.agents.maps import parse_map
from fishtrack.agents.mining import Patterns
from fishtrack.agents.profile import Profile
from fishtrack.agents.pulls import Pulls
from fishtrack.agents.simulation import MOST_ROWS
from fishtrack.agents.situations import Senses
from fishtrack.core.errors import InputError
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.files.documents import parse_json
from fishtrack.io.files.text import read_bytes
from fishtrack.io.tracks.parquet import parse_parquet

FORMAT_VERSION = 2  # version 1 has no forest
FILE_NAME = "patterns.parquet"
_METADATA_KEY = "fishtrack_patterns"
_PLAIN = ("interval_s", "min_count", "units", "body_length")


def save_patterns(patterns: Patterns, path: str | PathLike[str]) -> None:
    """Write a Parquet file, with the map and the settings in its metadata."""
    facts = {"format_version": FORMAT_VERSION} | {name: getattr(patterns, name) for name in _PLAIN}
    facts |= {
        name: asdict(getattr(patterns, name)) for name in ("environment", "senses", "profile")
    }
    text = json.dumps(facts, default=np.ndarray.tolist)
    with write_atomically(Path(path)) as scratch, scratch.open("wb") as file:
        patterns.table.write_parquet(file, metadata={_METADATA_KEY: text})


def load_patterns(path: str | PathLike[str]) -> Patterns:
    """Read the file, or the one in a folder."""
    file = Path(path, FILE_NAME) if Path(path).is_dir() else Path(path)
    content = read_bytes(file)
    try:
        facts = parse_json(file, pl.read_parquet_metadata(BytesIO(content))[_METADATA_KEY])
        if facts["format_version"] > FORMAT_VERSION:
            raise InputError(file, "was written by a newer fishtrack; upgrade to read it")
        grid, senses = facts["environment"], facts["senses"]
        x, y = map(float, grid["origin"])
        patterns = Patterns(
            parse_parquet(file, content),
            Environment(
                parse_map("\n".join(grid["rows"]), file).rows,
                tuple(grid["names"]),
                float(grid["cell"]),
                (x, y),
            ),
            Senses(
                senses["locations"],
                tuple(senses["paces"]),
                tuple(senses["distances"]),
                _read_forest(senses.get("forest")),
            ),
            profile=Profile(**facts["profile"]),
            **{name: facts[name] for name in _PLAIN},
        )
        _check(patterns)
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        LookupError,
        OSError,
        OverflowError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(file, "is damaged, or is not a file of fishtrack patterns") from error
    return patterns


def _read_forest(nodes: dict[str, Any] | None) -> Forest | None:
    if nodes is None:
        return None
    if pulls := nodes.get("pulls"):
        ahead, across = (np.array(pulls[name], float) for name in ("ahead", "across"))
        pulls = Pulls(ahead, across, float(pulls["spacing"]), float(pulls["room"]))
    return Forest(
        **{name: np.array(nodes[name], np.int64) for name in ("roots", "percepts", "above")},
        limits=np.array(nodes["limits"], float),
        pulls=pulls or None,
    )


def _check(patterns: Patterns) -> None:
    names = "count", *{"ground"}.union(*patterns.senses.list_levels())
    numbers = np.column_stack([patterns.table[name].to_numpy() for name in names])
    forest = patterns.senses.forest
    if forest and patterns.table["situation"].to_numpy().shape[1:] != forest.roots.shape:
        raise ValueError("each pattern needs a situation in each tree")
    counts, scales = (
        numbers[:, 0],
        (patterns.interval_s, patterns.body_length, patterns.environment.cell or 0),
    )
    is_sound = (
        numbers.dtype.kind == "i" and counts.min() >= 1 and counts.sum(dtype=float) <= MOST_ROWS
    )
    if not (
        is_sound
        and patterns.moves.ndim == 2
        and np.isfinite(patterns.moves).all()
        and np.isfinite(patterns.pulls).all()
        and min(scales) > 0
    ):
        raise ValueError("these are not the numbers of any patterns")
