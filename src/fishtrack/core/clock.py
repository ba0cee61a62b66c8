"""Times as people write them."""

import re

from fishtrack.core.errors import FishtrackError

# A comma is a decimal one, unless it may part thousands.
_TIME = re.compile(
    r"(?:(?:(\d{1,4}):)?(\d{1,6}):(?=[0-5]\d(?!\d)))?(\d{1,9}(?:\.\d*|,(?!\d{3}\b)\d+)?|\.\d+) ?s?",
    re.ASCII,
)


def parse_time(text: str | float, title: str = "The time") -> float:
    """Seconds, from seconds, `m:ss` or `h:mm:ss`. `title` names the text in a refusal."""
    if not isinstance(text, str):
        return float(text)
    if not (found := _TIME.fullmatch(text.strip())):
        raise FishtrackError(f"{title} {text!r} is not seconds, m:ss or h:mm:ss.")
    hours, minutes, seconds = (float((each or "0").replace(",", ".")) for each in found.groups())
    return 3600 * hours + 60 * minutes + seconds


def spell_time(seconds: float) -> str:
    """As `m:ss.s`, or `h:mm:ss.s`."""
    minutes, rest = divmod(round(seconds, 1), 60)
    hours, minutes = divmod(int(minutes), 60)
    return f"{hours}:{minutes:02d}:{rest:04.1f}" if hours else f"{minutes}:{rest:04.1f}"
