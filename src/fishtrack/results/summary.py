"""`summary.csv`, over every analysed recording in a folder."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from fishtrack.core.arenas import ARENA
from fishtrack.io.tables.csv_table import save_csv
from fishtrack.io.tables.treatments import find_arena_column
from fishtrack.results import names

_KEYS = {"recording": pl.String, "id": pl.Int64, ARENA: pl.String}


def stack_recordings(tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """`recording`, `id`, `arena` and all other columns of these recordings' tables."""

    def label(name: str, table: pl.DataFrame) -> pl.DataFrame:
        # A blank column is read as text, and would turn the other recordings' numbers into text.
        blank = [pl.lit(None).alias(cells.name) for cells in table if not cells.count()]
        return table.with_columns(*blank, recording=pl.lit(name))

    labelled = (label(name, table) for name, table in tables.items() if len(table))
    stacked = pl.concat([pl.DataFrame(schema=_KEYS), *labelled], how="diagonal_relaxed")
    return stacked.cast({pl.Null: pl.Float64})


def save_summary(out: Path, animals: pl.DataFrame, treatments: pl.DataFrame | None) -> None:
    """`treatments` have a row for each of the `animals`, and come after their names."""
    in_arenas = animals[ARENA].is_not_null()
    animals = animals if in_arenas.any() else animals.drop(ARENA)
    keys, given = [name for name in _KEYS if name in animals.columns], []
    if treatments is not None:
        repeated = ["recording", "id"]
        wells = find_arena_column(treatments.columns)
        if wells and in_arenas.any() and not treatments[wells].filter(~in_arenas).count():
            repeated.append(wells)
        given = [
            cells.alias(f"{cells.name}_treatment") if cells.name in animals.columns else cells
            for cells in treatments.drop(repeated, strict=False)
        ]
    summary = pl.DataFrame([*animals.select(keys), *given, *animals.drop(keys)])
    save_csv(summary, out / names.SUMMARY)
