"""Arguments that several commands share."""

import re
from collections.abc import Sequence
from pathlib import Path

_OVERRIDE = re.compile(r"[+~]{0,2}[A-Za-z_][\w.@]*=.*|~[A-Za-z_][\w.]*", re.ASCII | re.DOTALL)


def split_overrides(words: Sequence[str]) -> tuple[list[Path], list[str]]:
    """Part the paths from the `key=value` settings. A file that exists is always a path."""
    overrides = [word for word in words if _OVERRIDE.fullmatch(word) and not Path(word).exists()]
    return [Path(word) for word in words if word not in overrides], overrides
