"""The two ends of one video as separate files, matched by `--same-fish-as`; and strangers.

    python -m scripts.scores.same_fish VIDEO TRUTH --fish 8 [--strangers VIDEO] [KEY=VALUE ...]

TRUTH is any tracks file of the whole video.
"""

import argparse
import tempfile
from itertools import islice
from pathlib import Path

import polars as pl

import fishtrack
from fishtrack.core.tracks import Tracks
from fishtrack.io.video import open_video, write_video


def name_true_fish(truth: Tracks, tracks: Tracks, first: int) -> dict[int, int]:
    """The id that is most often nearest to each true fish. The tracks begin at frame `first`."""
    rows = tracks.table.select(pl.col("frame") + first, found="id", u="x", v="y")
    apart = (pl.col("x") - pl.col("u")) ** 2 + (pl.col("y") - pl.col("v")) ** 2
    nearest = truth.table.join(rows, on="frame").sort(apart).unique(["frame", "id"], keep="first")
    return dict(nearest.group_by("id").agg(pl.col("found").mode().min()).rows())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", type=Path)
    parser.add_argument("truth", type=Path)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--fish", type=int, required=True)
    parser.add_argument("--apart", type=float, default=4, help="seconds left out between the two")
    parser.add_argument("--strangers", type=Path, help="a video of as many other fish")
    options = parser.parse_intermixed_args()
    video, truth = open_video(options.video), fishtrack.load_tracks(options.truth)
    length = (video.frame_count - round(options.apart * video.fps)) // 2
    with tempfile.TemporaryDirectory() as scratch:

        def track(source: Path, earlier: str | None) -> Tracks:
            flags = {"fish": options.fish, "same_fish_as": earlier and Path(scratch, earlier)}
            return fishtrack.track_video(source, scratch, overrides=options.overrides, **flags)

        names = []
        for name, first, earlier in ("a", 0, None), ("b", video.frame_count - length, "a"):
            images = (frame.picture.bgr for frame in islice(video.frames(first), length))
            write_video(part := Path(scratch, f"{name}.mp4"), images, video.fps)
            names.append(name_true_fish(truth, track(part, earlier), first))
        right = sum(names[0][fish] == names[1][fish] for fish in names[0])
        least = pl.read_csv(Path(scratch, "b/same_fish.csv"))["probability"].min()
        print(f"{right} of {options.fish} have their earlier id, at probabilities from {least}.")
        if options.strangers:
            track(options.strangers, "a")
            table = pl.read_csv(Path(scratch, open_video(options.strangers).name, "same_fish.csv"))
            named, most = table["earlier_id"].count(), table["probability"].max()
            print(f"{named} strangers were given an earlier id, at probabilities up to {most}.")


if __name__ == "__main__":
    main()
