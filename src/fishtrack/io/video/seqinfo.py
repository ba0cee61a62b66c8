"""`seqinfo.ini`, in which a MOTChallenge sequence describes itself."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_FISH, MOST_FRAMES, check_limit, check_picture_size
from fishtrack.io.files.text import read_text

_SETTING = re.compile(r"(\w+)\s*[=:]\s*(.*?)(?:(?:^|\s)[;#].*)?")
_NUMBER = re.compile(r"\+?\d+(?:[.,]\d*)?(?:e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
# One thousand, or one with three decimals: it depends on the writer's country.
_MAY_BE_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_COUNTS = ("seqLength", "imWidth", "imHeight", "fishCount")
_KEYS = {key.casefold(): key for key in ("frameRate", "imDir", *_COUNTS)}


@dataclass(frozen=True)
class SequenceInfo:
    """What the file states. Anything may be missing."""

    fps: float | None = None
    frame_count: int | None = None
    size: tuple[int, int] | None = None
    fish_count: int | None = None
    image_folder: str = "img1"


def load_seqinfo(path: Path) -> SequenceInfo:
    """Read the keys that matter, in any letter case, with errors that name the line."""
    settings = _find_settings(path)
    numbers = {
        key: _parse_number(path, key, text, line)
        for key, (text, line) in settings.items()
        if key != "imDir"
    }
    length, width, height, fish = (int(numbers.get(key, 0)) or None for key in _COUNTS)
    check_limit(path, length or 0, MOST_FRAMES, "frames")
    check_limit(path, fish or 0, MOST_FISH, "fish")
    check_picture_size(path, width or 0, height or 0)
    return SequenceInfo(
        fps=numbers.get("frameRate") or None,
        frame_count=length,
        size=(width, height) if width and height else None,
        fish_count=fish,
        image_folder=settings["imDir"][0].replace("\\", "/") if "imDir" in settings else "img1",
    )


def _find_settings(path: Path) -> dict[str, tuple[str, int]]:
    """The text and line number of each known key that has a value."""
    settings: dict[str, tuple[str, int]] = {}
    contents = read_text(path)
    if not contents.strip():
        raise InputError(path, "is empty; write the frameRate in it, or delete it")
    for line, content in enumerate(contents.splitlines(), 1):
        setting = _SETTING.fullmatch(content.strip())
        key = _KEYS.get(setting[1].casefold()) if setting else None
        if setting is None or key is None or not (text := setting[2].strip().strip("\"'")):
            continue
        if settings.setdefault(key, (text, line))[0] != text:
            raise InputError(path, f"gives {key} a second, different value; keep one", line)
    return settings


def _parse_number(path: Path, key: str, text: str, line: int) -> float:
    is_count = key in _COUNTS
    if _MAY_BE_GROUPED.fullmatch(text) and (is_count or text[1] == ","):
        cause = f"{key} is {text!r}, which can be read two ways; write it as plain digits"
        raise InputError(path, cause, line)
    number = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
    if not math.isfinite(number) or (is_count and not number.is_integer()):
        wanted = "a whole number" if is_count else "a number"
        raise InputError(path, f"{key} is {text!r}; write {wanted} such as 30", line)
    return number
