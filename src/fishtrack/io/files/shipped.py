"""The configs and weights that come with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]


def find_shipped(folder: str) -> Path:
    """`configs` or `checkpoints`: inside an installed wheel, or at the top of a checkout."""
    installed = _PACKAGE / folder
    return installed if installed.is_dir() else _PACKAGE.parents[1] / folder
