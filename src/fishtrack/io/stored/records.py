"""Small JSON files that say what they hold and in which version: models, cameras, corrections."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fishtrack.core.errors import InputError
from fishtrack.io.files.atomic import write_atomically
from fishtrack.io.files.documents import parse_json
from fishtrack.io.files.text import read_text

# What reading plain values raises where they are not as expected.
DAMAGE_ERRORS = (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError)


def save_record(path: Path, kind: str, version: int, content: Mapping[str, Any]) -> None:
    """NumPy's arrays and numbers become plain ones."""
    record = {"format": f"fishtrack {kind}", "format_version": version, **content}
    text = json.dumps(record, indent=1, default=lambda value: value.tolist(), ensure_ascii=False)
    with write_atomically(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


@contextmanager
def open_record(path: Path, kind: str, version: int) -> Iterator[dict[str, Any]]:
    """Yield the content. What the block cannot make sense of is reported as damage to the file."""
    try:
        record = parse_json(path, read_text(path))
        if not isinstance(record, dict) or record.get("format") != f"fishtrack {kind}":
            raise InputError(path, f"is not a fishtrack {kind} file")
        if record["format_version"] > version:
            raise InputError(path, "was written by a newer fishtrack; upgrade to read it")
        yield record
    except DAMAGE_ERRORS as error:
        line = error.lineno if isinstance(error, json.JSONDecodeError) else None
        raise InputError(path, f"is damaged, or is not a fishtrack {kind} file", line) from error
