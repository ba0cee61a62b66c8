"""Which of a data set's classes are fish."""

import logging
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fishtrack.core.arrays import Bools
from fishtrack.core.errors import InputError

log = logging.getLogger(__name__)


class ClassFilter:
    """Keeps the classes that are fish, and accounts for the others."""

    def __init__(self, wanted: Sequence[str] | None) -> None:
        self._wanted = None if wanted is None else {_fold(str(name)) for name in wanted}
        self._seen: Counter[str] = Counter()

    def __call__(self, names: Sequence[str]) -> Bools:
        self._seen.update(names)
        return np.array([self._is_fish(name) for name in names], bool)

    def report(self, root: Path) -> None:
        others = {name: n for name, n in self._seen.items() if not self._is_fish(name)}
        if len(others) == len(self._seen):
            raise InputError(root, f"has no box of a fish class (it has: {', '.join(others)})")
        if others:
            counts = ", ".join(f"{count} {name}" for name, count in others.items())
            log.info("%s: boxes that are not fish count as background: %s.", root, counts)
        elif self._wanted is None and len(self._seen) > 1:
            message = "%s: all %d classes count as fish; choose some with data.classes."
            log.info(message, root, len(self._seen))

    def _is_fish(self, name: str) -> bool:
        return self._wanted is None or _fold(name) in self._wanted


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()
