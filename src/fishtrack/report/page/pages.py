"""The report of one recording."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl
import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from fishtrack.core.clock import spell_time
from fishtrack.core.disturbances import MEANINGS
from fishtrack.core.tracks import Tracks
from fishtrack.io.files.atomic import write_atomically
from fishtrack.plots.colours import get_hex_colour
from fishtrack.plots.measures import name_measure
from fishtrack.report.gallery import list_fish
from fishtrack.report.identities import spell_share
from fishtrack.report.page.playback import save_playback
from fishtrack.report.trust import assess_trust
from fishtrack.results import names
from fishtrack.results.folder import load_run
from fishtrack.results.reading import Results

_MOST_ROWS, _MOST_PICTURES = 200, 6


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

    @cache
    def load(name: str) -> pl.DataFrame:
        return results.get_table(name)

    options = {name: value for name, value in results.record["options"].items() if value}
    render_page(
        "report.html",
        results.report,
        results=results,
        stages=results.record["stages"],
        trust=assess_trust(results),
        detector=load_run(results.folder).get("detector"),
        check=results.verdict,
        meanings=MEANINGS,
        gallery=list_fish(results),
        names=names,
        load=load,
        embed=embed,
        list_pictures=lambda pattern: [
            path.relative_to(results.folder).as_posix()
            for path in sorted(results.folder.glob(pattern))[:_MOST_PICTURES]
        ],
        playback=save_playback(results, original),
        settings=yaml.safe_dump(
            {"options": options, **results.record["config"]}, sort_keys=False, allow_unicode=True
        ),
    )


def render_page(template: str, path: Path, **values: Any) -> None:
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        rows=lambda table: table.head(_MOST_ROWS).to_dicts(),
        number=_spell_number,
        measure=name_measure,
        zone_time="in_{}_s".format,
        clock=spell_time,
        colour=get_hex_colour,
        share=spell_share,
    )
    with write_atomically(path) as scratch:
        scratch.write_text(environment.get_template(template).render(values), "utf-8", "replace")


def _spell_number(value: float | None) -> str:
    if value is None:
        return "\N{EN DASH}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 3):.3g}"
