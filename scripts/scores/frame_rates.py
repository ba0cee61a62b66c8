"""How much of the distance swum is measured at lower frame rates, by thinning real tracks."""

import argparse
from dataclasses import replace
from pathlib import Path

import polars as pl

from fishtrack import Tracks, load_tracks
from fishtrack.behaviour import Kinematics
from fishtrack.io.video import open_video

_RATES = (15, 10, 7.5, 5, 2, 1)


def measure_speed(tracks: Tracks) -> float:
    fish = Kinematics().measure(tracks).fish
    return fish["distance"].sum() / fish["measured_s"].sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tracks", type=Path, nargs="+")
    for path in parser.parse_args().tracks:
        tracks = load_tracks(path)
        if not tracks.fps:  # a sequence's gt/gt.txt
            tracks = load_tracks(path, fps=open_video(path.parents[1]).fps)
        whole, shares = measure_speed(tracks), []
        for step in (round(tracks.fps / rate) for rate in _RATES):
            thinned = replace(tracks, table=tracks.table.filter(pl.col("frame") % step == 0))
            shares.append(f"{tracks.fps / step:.3g}/s {measure_speed(thinned) / whole:.0%}")
        print(f"{path} ({tracks.fps:g}/s):", ", ".join(shares))


if __name__ == "__main__":
    main()
