"""Arguments that several commands share."""

import re
from collections.abc import Sequence
from pathlib import Path

_OVERRIDE = re.compile(r"[+~]{0,2}[A-Za-z_][\w.@]*=.*|~[A-Za-z_][\w.]*", re.ASCII | re.DOTALL)
_PATH_SETTING = re.compile(r"(\+*(?:[\w.]*(?:root|weights)|out|runs))=([^'\"$].*)", re.DOTALL)


def quote_path(word: str, keep_commas: bool = False) -> str:
    """Quote the value of a path setting, as Hydra's grammar rejects brackets and non-ASCII."""
    setting = _PATH_SETTING.fullmatch(word)
    if not setting or setting[2] == "null":
        return word
    paths = setting[2].split(",") if keep_commas else [setting[2]]
    escaped = (path.rstrip("\\").replace("'", "\\'") for path in paths)
    return f"{setting[1]}=" + ",".join(f"'{path}'" for path in escaped)


def split_overrides(words: Sequence[str]) -> tuple[list[Path], list[str]]:
    """Part the paths from the `key=value` settings. A file that exists is always a path."""
    overrides = [word for word in words if _OVERRIDE.fullmatch(word) and not Path(word).exists()]
    return [Path(word) for word in words if word not in overrides], [*map(quote_path, overrides)]
