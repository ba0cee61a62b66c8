"""`summary.csv`, over every analysed recording in a folder."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from fishtrack.io.stored.records import open_record, save_record
from fishtrack.io.tables.csv_table import save_csv
from fishtrack.results import names
from fishtrack.results.reading import Results

log = logging.getLogger(__name__)

_FORMAT_VERSION = 1


def save_summary(
    out: Path, recordings: Sequence[Results], treatments: pl.DataFrame | None = None
) -> pl.DataFrame:
    """One row for each fish of each recording. `treatments` are kept for later summaries."""
    kept = out / names.TREATMENTS
    if treatments is not None:
        save_record(
            kept, "treatments", _FORMAT_VERSION, {"columns": treatments.to_dict(as_series=False)}
        )
    elif kept.exists():
        with open_record(kept, "treatments", _FORMAT_VERSION) as record:
            treatments = pl.DataFrame(record["columns"]).cast(pl.String)
    nobody = pl.DataFrame(schema={"recording": pl.String, "id": pl.Int64})
    tables = (
        each.fish.insert_column(0, pl.lit(each.name).alias("recording"))
        for each in recordings
        if len(each.fish)
    )
    summary = pl.concat([nobody, *tables], how="diagonal_relaxed")
    if treatments is not None:
        summary = _join(summary, treatments, recordings)
    save_csv(summary, out / names.SUMMARY)
    return summary


def _join(
    summary: pl.DataFrame, treatments: pl.DataFrame, recordings: Sequence[Results]
) -> pl.DataFrame:
    """A row finds its recording by the results' name, or by the end of the input's path."""

    def find(typed: str) -> str | None:
        ending = "/" + re.sub(r"^([a-z]:|\.)?/", "", typed.replace("\\", "/").casefold())
        inputs = {each.name: Path(each.record["input"].casefold()) for each in recordings}
        for matches in (
            [name for name, path in inputs.items() if path.as_posix().endswith(ending)],
            [name for name in inputs if name.casefold() == typed.casefold()],
            [name for name, path in inputs.items() if ending.endswith(f"/{path.name}")],
        ):
            if len(matches) == 1:
                return matches[0]
        log.warning("The treatments name %r, which is not exactly one of the recordings.", typed)
        return None

    found = {typed: find(typed) for typed in treatments["recording"].unique(maintain_order=True)}
    keys = [key for key in ("recording", "id") if key in treatments.columns]
    taken = {
        name: f"{name}_treatment"
        for name in treatments.columns
        if name in summary.columns and name not in keys
    }
    treatments = treatments.rename(taken).with_columns(
        pl.col("recording").replace_strict(found, return_dtype=pl.String)
    )
    treatments = treatments.cast(
        {key: summary.schema[key] for key in keys}, strict=False
    ).drop_nulls(keys)
    if treatments.select(keys).is_duplicated().any():
        log.warning("Several rows of the treatments fit one recording; the first is used.")
        treatments = treatments.unique(keys, keep="first")
    if (
        missing := summary.join(treatments, on=keys, how="anti")["recording"]
        .unique(maintain_order=True)
        .to_list()
    ):
        log.warning("The treatments have no row for fish of %s.", ", ".join(missing))
    joined = summary.join(treatments, on=keys, how="left", maintain_order="left")
    first = list(dict.fromkeys(["recording", "id", *treatments.columns]))
    return joined[first + [name for name in joined.columns if name not in first]]
