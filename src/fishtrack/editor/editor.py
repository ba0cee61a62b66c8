"""What the two pages share: a video to look at, and a document that is saved at each change."""

import os
import shlex
import subprocess
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fishtrack.core.errors import FishtrackError
from fishtrack.editor.frames import FrameReader
from fishtrack.io.stored.records import DAMAGE_ERRORS
from fishtrack.io.video import Video

Values = Mapping[str, Any]


class StalePageError(FishtrackError):
    """A page would save over newer work."""


@contextmanager
def expect_damage() -> Iterator[None]:
    """Refuse a request that the block cannot make sense of."""
    try:
        yield
    except DAMAGE_ERRORS as error:
        raise FishtrackError("The request makes no sense; reload the page.") from error


class Editor(ABC):
    """Answers a page. Several threads may ask at once.

    Attributes:
        page: the name of its template.
        actions: what the page may ask for, each from plain values to plain values.
    """

    page: str

    def __init__(self, video: Video, out: Path) -> None:
        self.video, self.out, self.frames = video, out, FrameReader(video)
        self.actions: dict[str, Callable[[Values], Values]] = {
            "open": self._open,
            "save": self._save,
            "finish": self._finish,
        }
        self._revision, self._saving = 0, threading.Lock()

    @abstractmethod
    def describe(self) -> Values:
        """The document, as it is saved now."""

    @abstractmethod
    def store(self, document: Values) -> None:
        """Raises FishtrackError, and changes nothing, if the document makes no sense."""

    @abstractmethod
    def conclude(self) -> tuple[str, list[str]]:
        """End the work. Returns a sentence on what was saved, and the words of the next command."""

    def _open(self, _: Values) -> Values:
        video = {"size": self.video.size, "fps": self.video.fps, "count": self.frames.count}
        with self._saving:
            return {"video": video, "document": self.describe(), "revision": self._revision}

    def _save(self, values: Values) -> Values:
        with self._saving:
            if values.get("revision") != self._revision:
                raise StalePageError("This was changed in another tab. Reload the page to go on.")
            self.store(values.get("document", ()))
            self._revision += 1
            return {"revision": self._revision}

    def _finish(self, _: Values) -> Values:
        with self._saving:
            summary, words = self.conclude()
        return {"summary": summary, "command": spell_command(words)}


def spell_command(words: list[str]) -> str:
    """As one would type it on this system."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
