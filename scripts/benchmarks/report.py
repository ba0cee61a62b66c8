"""`analyze` beside `track`, on one video.

python -m scripts.benchmarks.report VIDEO --fish 8
"""

import argparse
import tempfile
from pathlib import Path

from scripts.benchmarks.timing import FISHTRACK, measure, summarise


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", type=Path)
    parser.add_argument("--fish", required=True)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        costs = {"track": [], "analyze": []}
        for run in range(options.repeats):
            for command, measured in costs.items():
                out = Path(scratch, f"{command}{run}")
                measured.append(
                    measure(
                        [FISHTRACK, command, options.video, "--fish", options.fish, "--out", out]
                    )
                )
        track, analyze = (summarise(each).seconds for each in costs.values())
        print(f"track {track:.1f} s, analyze {analyze:.1f} s, ratio {analyze / track:.2f}")


if __name__ == "__main__":
    main()
