"""The report of one recording, and the index of several."""

import base64
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl
import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from fishtrack.core.disturbances import MEANINGS
from fishtrack.core.tracks import Tracks
from fishtrack.io.atomic import write_atomically
from fishtrack.report.colours import get_hex_colour
from fishtrack.report.identities import list_fish, spell_share
from fishtrack.report.page.playback import pack_playback
from fishtrack.report.preview import PREVIEW
from fishtrack.report.results import Results
from fishtrack.report.trust import judge

_MOST_ROWS, _MOST_STRIPS = 200, 6


def save_report(results: Results, original: Tracks) -> None:
    """`original` are the tracks before any corrections."""

    def embed(name: str) -> str | None:
        path = results.folder / name
        kind = "jpeg" if path.suffix == ".jpg" else "png"
        return (
            f"data:image/{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"
            if path.is_file()
            else None
        )

    interactions, activities = results.get_table("interactions"), results.get_table("activities")
    if len(interactions):
        interactions = interactions.sort("duration_s", descending=True, maintain_order=True)
        activities = (
            activities.group_by("activity")
            .agg(pl.sum("occurrences", "duration_s"))
            .sort("duration_s", descending=True)
        )
    tables = {
        name: results.get_table(name)
        for name in ("modes", "alerts", "startles", "comparison", "disturbances")
    }
    tables |= {"fish": results.fish, "interactions": interactions, "activities": activities}
    detector = None
    with suppress(OSError, LookupError, ValueError):
        detector = json.loads((results.folder / "run.json").read_bytes())["detector"]
    options = {name: value for name, value in results.record["options"].items() if value}
    _render(
        "report.html",
        results.report,
        results=results,
        stages=results.record["stages"],
        trust=judge(results),
        detector=detector,
        check=results.verdict,
        meanings=MEANINGS,
        gallery=list_fish(results),
        rows={name: table.head(_MOST_ROWS).to_dicts() for name, table in tables.items()},
        counts={name: len(table) for name, table in tables.items()},
        embed=embed,
        strips=[
            path.relative_to(results.folder).as_posix()
            for path in sorted(results.folder.glob("startles/*"))[:_MOST_STRIPS]
        ],
        preview=PREVIEW if results.has("video") else None,
        playback=pack_playback(results, original),
        settings=yaml.safe_dump(
            {"options": options, **results.record["config"]}, sort_keys=False, allow_unicode=True
        ),
    )


def save_index(recordings: Sequence[Results], path: Path) -> None:
    entries = [
        {"results": each, "trust": judge(each)}
        | {name: len(each.get_table(name)) for name in ("alerts", "startles", "interactions")}
        for each in recordings
    ]
    _render("index.html", path, entries=entries)


def _render(template: str, path: Path, **values: Any) -> None:
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=_spell_number, clock=_spell_time, colour=get_hex_colour, share=spell_share
    )
    with write_atomically(path) as scratch:
        scratch.write_text(environment.get_template(template).render(values), "utf-8", "replace")


def _spell_number(value: float | None) -> str:
    if value is None:
        return "\N{EN DASH}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 3):.3g}"


def _spell_time(seconds: float) -> str:
    minutes, rest = divmod(round(seconds, 1), 60)
    hours, minutes = divmod(int(minutes), 60)
    return f"{hours}:{minutes:02d}:{rest:04.1f}" if hours else f"{minutes}:{rest:04.1f}"
