"""`fishtrack tags track` on 1280x720 with two tags, beside decoding alone, in one run.

python -m scripts.benchmarks.tags [--frames 300]
"""

import argparse
import json
import tempfile
import time
from pathlib import Path

import numpy as np

from fishtrack import load_tracks
from fishtrack.core.camera import Camera
from fishtrack.io.stored.camera import save_camera
from fishtrack.io.video import open_video, write_video
from fishtrack.synthetic import TankSettings
from fishtrack.synthetic.tagged import film_tagged, orient_along
from scripts.benchmarks.timing import FISHTRACK, measure

CAMERA = Camera(1200, 1200, 640, 360, (-0.2, 0.05, 0, 0, 0), (1280, 720))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=300)
    frames = parser.parse_args().frames
    turns = np.arange(frames)[:, None] / 40 + (0, 0.9)
    centres = np.stack([110 * np.cos(turns), 60 * np.sin(turns), 300 + 25 * np.sin(2 * turns)], -1)
    tank = TankSettings(size=CAMERA.size, body_length=160, blur=0.8, noise=3, ground="sand")
    with tempfile.TemporaryDirectory() as scratch:
        video, camera = Path(scratch, "tagged.mp4"), Path(scratch, "camera.json")
        write_video(
            video, film_tagged(centres, orient_along(centres), [1, 2], 10, CAMERA, tank), 30
        )
        save_camera(CAMERA, camera)
        started = time.perf_counter()
        for frame in open_video(video).frames():
            frame.require_picture().grey.sum()
        decoding = frames / (time.perf_counter() - started)
        cost = measure(
            [
                FISHTRACK,
                "tags",
                "track",
                video,
                "--camera",
                camera,
                "--diameter",
                "10",
                "--out",
                scratch,
            ]
        )
        ours = (
            frames / json.loads(Path(scratch, "tagged/run.json").read_text())["timings"]["total_s"]
        )
        read = load_tracks(Path(scratch, "tagged/tracks.parquet")).table["read"].sum()
    print(
        f"decoding {decoding:.0f} frames/s, tags {ours:.0f} frames/s, ratio {ours / decoding:.2f}"
    )
    print(
        f"with start-up {frames / cost.seconds:.0f} frames/s; {read} of {2 * frames} tags were read"
    )


if __name__ == "__main__":
    main()
