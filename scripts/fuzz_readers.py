"""Feed damaged files to the readers: `python scripts/fuzz_readers.py SECONDS [SEED]`.

A reader must soon give a result or a FishtrackError. The first file for each other outcome is kept
in the folder that is printed; if Python itself dies, the cause is the newest file there.
"""

import argparse
import faulthandler
import logging
import random
import re
import shutil
import tempfile
import time
import traceback
import warnings
import zipfile
from io import BytesIO
from pathlib import Path

from reader_samples import write_samples

from fishtrack.core.errors import FishtrackError

_SLOW_S, _STUCK_S = 2, 60
_WORDS = (
    *(b"", b"0", b"-1", b"1e308", b"-1e308", b"1e-320", b"nan", b"999999999", b"9" * 20),
    *(b"9" * 5000, b"1,234", b"x", b"y", b"id", b"frame", b"time", b"name", b"x1", b"Total"),
    *(b"*", b"^a$", b'"', b"'", b",", b";", b"\t", b" ", b"\n", b"\0", b"\xff", "²".encode()),
    *(b"null", b"[]", b"{}", b"[" * 3000, b"<a>" * 300, b"&a ", b"*a", b" " * 5000, b"_" * 5000),
)


def mutate(data: bytes, rng: random.Random) -> bytes:
    """One change. In a zip file it mostly goes inside, as a checksum would catch it otherwise."""
    if data.startswith(b"PK") and rng.random() < 0.7:
        try:
            with zipfile.ZipFile(BytesIO(data)) as archive:
                members = {name: archive.read(name) for name in archive.namelist()}
            chosen = rng.choice(list(members))
        except Exception:
            return data
        packed = BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, mutate(content, rng) if name == chosen else content)
        return packed.getvalue()
    at, kind = rng.randrange(len(data) + 1), rng.randrange(10)
    if kind < 4 and (words := list(re.finditer(rb"[\w.]+", data))):
        word = rng.choice(words)
        return (
            data[: word.start()] + rng.choice([*_WORDS, rng.choice(words)[0]]) + data[word.end() :]
        )
    if kind < 5:
        return data[:at] + rng.choice(_WORDS) + data[at:]
    if kind < 6:
        return data[:at] + data[at + rng.choice([1, 5, 30, len(data)]) :]
    if kind < 7:
        lines = data.split(b"\n")
        lines[rng.randrange(len(lines))] = rng.choice([b"", *lines])
        return b"\n".join(lines)
    return data[:at] + rng.randbytes(1) + data[at + 1 :]


def fuzz(seconds: float, seed: int, folder: Path) -> int:
    """The number of distinct findings."""
    samples = [(path, path.read_bytes(), read) for path, read in write_samples(folder).items()]
    rng, findings, count = random.Random(seed), set(), 0
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        path, data, read = samples[count % len(samples)]
        count += 1
        for _ in range(rng.choice([1, 1, 2, 4])):
            data = mutate(data, rng)
        path.write_bytes(data)
        faulthandler.dump_traceback_later(_STUCK_S, exit=True)
        start, finding = time.process_time(), None
        try:
            read(path)
        except FishtrackError:
            pass
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # a panic in Rust is no Exception
            ours = [at for at in traceback.extract_tb(error.__traceback__) if "fishtrack" in at[0]]
            finding = f"{type(error).__name__} at {Path(ours[-1][0]).name}:{ours[-1][1]}"
        if time.process_time() - start > _SLOW_S:
            finding = f"slow on {path.name}"
        if finding and finding not in findings:
            findings.add(finding)
            print(finding, shutil.copy(path, folder / f"{count}-{path.name}"), flush=True)
    faulthandler.cancel_dump_traceback_later()
    print(f"{count} files from {len(samples)} samples, {len(findings)} findings")
    return len(findings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    arguments = parser.parse_args()
    logging.disable()
    warnings.simplefilter("ignore")
    faulthandler.enable()
    folder = Path(tempfile.mkdtemp(prefix="fuzz-"))
    print(folder, flush=True)
    if fuzz(arguments.seconds, arguments.seed, folder):
        raise SystemExit(1)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
