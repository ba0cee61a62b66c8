"""The treatments of a results folder: kept for later summaries, and matched to its animals."""

import logging
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import polars as pl

from fishtrack.core.arenas import ARENA
from fishtrack.groups.design import Choices
from fishtrack.io.stored.records import open_record, save_record
from fishtrack.io.tables.plate_map import name_plate
from fishtrack.io.tables.treatments import find_arena_column, normalise_arenas
from fishtrack.results import names

log = logging.getLogger(__name__)

_FORMAT_VERSION = 2  # the first had no choices, and always a column `recording`
_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class Treatments:
    """The `table` of `load_treatments`, and how its groups are to be compared."""

    table: pl.DataFrame
    choices: Choices


@dataclass(frozen=True)
class Filmed:
    """A recording as a table may name it. `arenas` is None while they are not known."""

    name: str
    source: Path
    arenas: Sequence[str] | None


def keep_treatments(treatments: Treatments, out: Path) -> None:
    content = {
        "columns": treatments.table.to_dict(as_series=False),
        "choices": asdict(treatments.choices),
    }
    save_record(out / names.TREATMENTS, "treatments", _FORMAT_VERSION, content)


def load_kept_treatments(out: Path) -> Treatments | None:
    if not (path := out / names.TREATMENTS).exists():
        return None
    with open_record(path, "treatments", _FORMAT_VERSION) as record:
        table = pl.DataFrame(record["columns"]).cast(pl.String)
        return Treatments(table, Choices(**record.get("choices", {})))


def find_misfits(table: pl.DataFrame, recordings: Sequence[Filmed]) -> dict[str, str]:
    """A sentence for each recording that lacks a well which the table gives it."""
    if not (column := find_arena_column(table.columns)):
        return {}
    owners, misfits = _find_owners(table, recordings), {}
    has_plates = any(each.arenas is None or each.arenas for each in recordings)
    for each in recordings:
        own = table if owners is None else table.filter(owners == each.name)
        wells = own[column].drop_nulls().unique(maintain_order=True)
        if each.arenas:
            known = normalise_arenas(pl.Series(each.arenas))
            if unknown := wells.filter(~normalise_arenas(wells).is_in(known.to_list())).to_list():
                misfits[each.name] = (
                    f"The treatments name the well{'s' * (len(unknown) > 1)} {list_some(unknown)}, "
                    f"which {each.name} does not have; its {len(known)} arenas run from "
                    f"{each.arenas[0]} to {each.arenas[-1]}."
                )
        elif each.arenas is not None and len(wells):
            is_note = owners is not None and (
                own["recording"].is_unique().all() or "id" in table.columns
            )
            if not (has_plates if owners is None else is_note):
                misfits[each.name] = (
                    f"The treatments name the well {wells[0]}, but {each.name} has no arenas; "
                    "give --arenas or --setup."
                )
    return misfits


def match_treatments(
    table: pl.DataFrame, animals: pl.DataFrame, recordings: Sequence[Filmed]
) -> pl.DataFrame:
    """The table's row for each of the `animals`, which have `recording`, `arena` and `id`.

    It is blank where none fits, and for the whole of a plate that lacks one of its wells.
    """
    misfits, keys = find_misfits(table, recordings), {}
    for sentence in misfits.values():
        log.warning("%s", sentence)
    if (owners := _find_owners(table, recordings)) is not None:
        keys["recording"] = owners
        for typed in table["recording"].filter(owners.is_null()).unique(maintain_order=True):
            log.warning(
                "The treatments name %r, which is not exactly one of the recordings.", typed
            )
    if column := find_arena_column(table.columns):
        keys[ARENA] = normalise_arenas(table[column])
    if "id" in table.columns:
        keys["id"] = table["id"].cast(pl.Int64, strict=False)
    rows = pl.DataFrame(keys).with_row_index("row")
    if owners is not None:
        rows = rows.filter(pl.col("recording").is_in([each.name for each in recordings]))
        if column:
            plates = [each.name for each in recordings if each.arenas]
            rows = rows.with_columns(
                pl.when(pl.col("recording").is_in(plates)).then(ARENA).alias(ARENA)
            )
    if rows.select(*keys).is_duplicated().any():
        log.warning("Several rows of the treatments fit one recording; the first is used.")
    found = animals.select("recording", "id", normalise_arenas(animals[ARENA])).join(
        rows.unique(list(keys), keep="first"),
        list(keys),
        "left",
        nulls_equal=True,
        maintain_order="left",
    )
    fits = ~pl.col("recording").is_in(list(misfits))
    lacking = animals.filter(found["row"].is_null(), pl.col("id").is_not_null(), fits)
    if len(lacking):
        places = lacking.select(
            pl.concat_str("recording", *[ARENA] * bool(column), separator=" ", ignore_nulls=True)
        )
        missing = places.to_series().unique(maintain_order=True).to_list()
        log.warning("The treatments have no row for fish of %s.", list_some(missing))
    return table.select(pl.all().gather(found.select(pl.when(fits).then("row")).to_series()))


def list_some(names: Sequence[str]) -> str:
    """The first few, and how many more."""
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _find_owners(table: pl.DataFrame, recordings: Sequence[Filmed]) -> pl.Series | None:
    """Each row's recording, by the results' name or the end of the input's path."""
    if "recording" not in table.columns:
        return None
    inputs = {each.name: Path(str(each.source).casefold()) for each in recordings}

    def find(typed: str) -> str | None:
        ending = "/" + re.sub(r"^([a-z]:|\.)?/", "", typed.replace("\\", "/").casefold())
        for matches in (
            [name for name, path in inputs.items() if path.as_posix().endswith(ending)],
            [name for name in inputs if name.casefold() == typed.casefold()],
            [name for name, path in inputs.items() if ending.endswith(f"/{path.name}")],
            [name for name in inputs if name_plate(name) == name_plate(typed)],
        ):
            if len(matches) == 1:
                return matches[0]
        return None

    found = {typed: find(typed) for typed in table["recording"].unique()}
    return pl.Series([found[typed] for typed in table["recording"]], dtype=pl.String)
