"""Which of a network's classes count as fish."""

import logging
from collections.abc import Sequence
from pathlib import Path

from fishtrack.core.errors import InputError

log = logging.getLogger(__name__)

_MOST_LISTED = 8


def find_fish_classes(
    weights: Path, names: Sequence[str], wanted: Sequence[str] | None
) -> list[int]:
    """The numbers of the `wanted` classes, or of all. A class may be given by its number too."""
    chosen = {
        str(each) for each in ([wanted] if isinstance(wanted, str | int) else wanted or names)
    }
    by_number = {str(number): name for number, name in enumerate(names)}
    chosen = {each if each in names else by_number.get(each, each) for each in chosen}
    if unknown := chosen - set(names):
        raise InputError(weights, f"has no class {min(unknown)!r}, only {', '.join(names)}")
    return [number for number, name in enumerate(names) if name in chosen]


def warn_of_many_classes(weights: Path, names: Sequence[str]) -> None:
    if len(names) > 1:
        listed = ", ".join(names[:_MOST_LISTED]) + ", ..." * (len(names) > _MOST_LISTED)
        example = "fish" if "fish" in names else names[0]
        log.warning(
            "%s has %d classes (%s), and all are tracked as fish; choose with a setting such as "
            '"detector.yolo.classes=[%s]".',
            *(weights.name, len(names), listed, example),
        )
