"""Arguments that several commands share."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from fishtrack.core.errors import FishtrackError

TracksInputs = Annotated[
    list[str],
    typer.Argument(
        metavar="TRACKS... [KEY=VALUE...]",
        help="Tracks files of ours or of another tracker, or results folders; then any settings.",
    ),
]
OutForEach = Annotated[Path, typer.Option(help="Each input gets a folder of its name in here.")]
Fps = Annotated[float | None, typer.Option(help="The true frames per second.")]
BodyLength = Annotated[float | None, typer.Option(help="A fish's length, in the files' units.")]
From = Annotated[
    str | None,
    typer.Option(
        "--from",
        metavar="FORMAT",
        help="The tracks' format, in place of recognising it: mot, csv, toxtrac, sleap and so on.",
    ),
]
Columns = Annotated[
    str | None,
    typer.Option(
        help="Read any table, by its columns' names or numbers: frame=Image,id=2,x=cx,y=cy."
    ),
]

_OVERRIDE = re.compile(r"[+~]{0,2}[A-Za-z_][\w.@]*=.*|~[A-Za-z_][\w.]*", re.ASCII | re.DOTALL)
_PATH_SETTING = re.compile(r"(\+*(?:[\w.]*(?:root|weights)|out|runs))=([^'\"$].*)", re.DOTALL)
_FLAG_WITH_VALUE = re.compile(r"--(\+*[A-Za-z_][\w.@]*)=(.*)", re.DOTALL)
_HYDRA_FLAGS = ("cfg", "package", "info")  # its others have a hyphen, or take no value


def to_override(word: str) -> str:
    """`--key=value`, as `wandb agent` writes a setting, in Hydra's form. Other words stay."""
    flag = _FLAG_WITH_VALUE.fullmatch(word)
    if not flag or flag[1] in _HYDRA_FLAGS:
        return word
    return f"{flag[1]}={'null' if flag[2] == 'None' else flag[2]}"


def quote_path(word: str, keep_commas: bool = False) -> str:
    """Quote the value of a path setting, as Hydra's grammar rejects brackets and non-ASCII."""
    setting = _PATH_SETTING.fullmatch(word)
    if not setting or setting[2] == "null":
        return word
    paths = setting[2].split(",") if keep_commas else [setting[2]]
    # In Hydra's quotes, only backslashes that come before a quotation mark are doubled.
    escaped = (re.sub(r"(\\+)(?='|\Z)", r"\1\1", path).replace("'", "\\'") for path in paths)
    return f"{setting[1]}=" + ",".join(f"'{path}'" for path in escaped)


def split_overrides(words: Sequence[str]) -> tuple[list[Path], list[str]]:
    """Part the paths from the `key=value` settings. A file that exists is always a path."""
    overrides = [word for word in words if _OVERRIDE.fullmatch(word) and not Path(word).exists()]
    if len(overrides) == len(words):
        raise FishtrackError("Name at least one input before the settings.")
    return [Path(word) for word in words if word not in overrides], [*map(quote_path, overrides)]
