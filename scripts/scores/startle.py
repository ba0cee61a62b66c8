"""Hits and stray events of the default startle detector, also with whole recordings left out.

For each recording, the settings in `GRID` that do best on the other recordings are tried on it.
Best means the most hits, and then the fewest events away from the labels.
"""

import argparse
from itertools import product
from pathlib import Path

import polars as pl

from fishtrack.io.video import open_video
from fishtrack.startle import Startle, StartleDetector
from fishtrack.startle.flow import FlowField, MotionMeter
from fishtrack.startle.labels import LabelledClip, load_labelled_clips
from scripts.scores.markdown import print_markdown

GRID = {
    "least_surge": (0.03, 0.06, 0.12),
    "crowding": (2.0, 4.0, 6.0),
    "least_speed": (0.1, 0.2, 0.3),
    "outpace": (0.0, 2.0, 3.0),
}


def detect(motions: list[FlowField], **settings: float) -> list[Startle]:
    detector = StartleDetector(**settings)
    found = [each for motion in motions for each in detector.update_measured(motion)]
    return found + detector.finish()


def judge(clip: LabelledClip, startles: list[Startle]) -> dict[str, object]:
    away = sum(not clip.is_labelled(each.onset_frame) for each in startles)
    return {"hit": clip.is_hit(startles), "found": away < len(startles), "away": away}


def score_clip(clip: LabelledClip) -> tuple[dict[str, object], list[dict[str, object]]]:
    """The outcome with the defaults, and with each setting of the grid."""
    video, meter = open_video(clip.path), MotionMeter()
    measured = [meter.measure(frame) for frame in video.frames()]
    motions = [motion for motion in measured if motion]
    minutes = sum(not clip.is_labelled(n) for n in range(len(measured))) / video.fps / 60
    tried = [
        {"recording": clip.recording, "setting": number, "minutes": minutes}
        | judge(clip, detect(motions, **dict(zip(GRID, values, strict=True))))
        for number, values in enumerate(product(*GRID.values()))
    ]
    startles = detect(motions)
    events = ", ".join(f"{each.onset_frame} ({each.score:.1f})" for each in startles)
    labels = ", ".join(map(str, clip.onsets))
    default = {"clip": clip.path.stem, "labels": labels, "onsets (scores)": events}
    return default | judge(clip, startles) | {"minutes": minutes}, tried


def leave_out(tried: pl.DataFrame, recording: str) -> pl.DataFrame:
    others = tried.filter(pl.col("recording") != recording)
    totals = others.group_by("setting").agg(pl.sum("hit", "away"))
    best = totals.sort("hit", "away", "setting", descending=[True, False, False])["setting"][0]
    return tried.filter(recording=recording, setting=best)


def summarise(name: str, outcomes: pl.DataFrame) -> pl.DataFrame:
    return outcomes.select(
        settings=pl.lit(name),
        clips=pl.len(),
        hits=pl.sum("hit"),
        with_an_event_at_a_label=pl.sum("found"),
        events_away=pl.sum("away"),
        per_minute_away=pl.sum("away") / pl.sum("minutes"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path, help="a folder of clips with labels.csv")
    scored = [score_clip(clip) for clip in load_labelled_clips(parser.parse_args().clips)]
    defaults = pl.DataFrame([default for default, _ in scored])
    tried = pl.DataFrame([row for _, rows in scored for row in rows])
    held_out = pl.concat(leave_out(tried, name) for name in tried["recording"].unique())
    print_markdown(defaults.drop("minutes"))
    print_markdown(pl.concat([summarise("default", defaults), summarise("left out", held_out)]))
    hits = tried.group_by("setting").agg(pl.sum("hit"))["hit"]
    print(f"Hits over {len(hits)} settings: {hits.min()} to {hits.max()}, median {hits.median():g}")


if __name__ == "__main__":
    main()
