"""Label-free tracking beside decoding alone, in one run.

    python -m scripts.benchmarks.label_free VIDEO --fish 8 [KEY=VALUE ...]

Decoding alone is PyAV with its default threads, turning each frame into a BGR array. Both are timed
as whole commands, and again without the start of Python and its imports.
"""

import argparse
import json
import statistics
import sys
import tempfile
from pathlib import Path

from scripts.benchmarks.timing import FISHTRACK, measure, summarise

DECODE = """
import pathlib, sys, time
import av, numpy
started = time.perf_counter()
with av.open(sys.argv[1]) as container:
    for frame in container.decode(video=0):
        frame.to_ndarray(format="bgr24")
pathlib.Path(sys.argv[2]).write_text(str(time.perf_counter() - started))
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", type=Path)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--fish", required=True)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_intermixed_args()

    decoding, tracking, helping, decoding_work, tracking_work = [], [], [], [], []
    for _ in range(options.repeats):
        # A new folder each time, so that no detections are reused.
        with tempfile.TemporaryDirectory() as out:
            note = Path(out, "seconds")
            decoding.append(measure([sys.executable, "-c", DECODE, options.video, note]))
            decoding_work.append(float(note.read_text()))
            command = [FISHTRACK, "track", options.video, "--fish", options.fish, "--out", out]
            tracking.append(measure([*command, *options.overrides]))
            run = json.loads(Path(out, options.video.stem, "run.json").read_text())
            tracking_work.append(run["timings"]["total_s"])
        helping.append(measure([FISHTRACK, "--help"]))

    frames = run["video"]["frames"]
    for label, theirs, ours in (
        ("whole command", summarise(decoding).seconds, summarise(tracking).seconds),
        ("after start-up", statistics.median(decoding_work), statistics.median(tracking_work)),
    ):
        speeds = f"decoding {frames / theirs:.0f} frames/s, tracking {frames / ours:.0f} frames/s"
        print(f"{label}: {speeds}, ratio {theirs / ours:.2f}")
    print(f"peak memory of tracking: {summarise(tracking).peak_mb:.0f} MB")
    print(f"fishtrack --help: {summarise(helping).seconds:.2f} s")


if __name__ == "__main__":
    main()
