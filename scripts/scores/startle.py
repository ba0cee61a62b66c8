"""Hits and stray events of the pixel detector: on altered copies, and with recordings left out.

For each recording, the settings in `GRID` that do best on the other recordings are tried on it.
Best means the most hits, and then the fewest events away from the labels.
"""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import product
from pathlib import Path

import cv2
import numpy as np
import polars as pl

from fishtrack.core.arrays import Image
from fishtrack.core.frames import Frame, Picture
from fishtrack.io.video import open_video
from fishtrack.startle import Startle, StartleDetector
from fishtrack.startle.flow import FlowField, MotionMeter
from fishtrack.startle.labels import LabelledClip, load_labelled_clips
from scripts.scores.markdown import print_markdown

GRID = {"spread": (0.03, 0.04), "margin": (0.0, 0.1), "least_speed": (0.1, 0.2)}
ORIGINAL = "as filmed"
NOISE_LEVELS = 8


def add_noise(grey: Image) -> Image:
    noise = np.empty(grey.shape, np.int16)
    cv2.randn(noise, 0, NOISE_LEVELS)
    return cv2.add(grey, noise, dtype=cv2.CV_8U)


COPIES: dict[str, Callable[[Image], Image]] = {
    ORIGINAL: lambda grey: grey,
    "flipped": lambda grey: cv2.flip(grey, 1),
    "rescaled": lambda grey: cv2.resize(grey, None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA),
    "dimmed": lambda grey: cv2.convertScaleAbs(grey, alpha=0.45),
    "noisier": add_noise,
}


def measure(frames: Iterable[Frame]) -> list[FlowField]:
    meter = MotionMeter()
    return [motion for frame in frames if (motion := meter.measure(frame))]


def measure_copies(clip: LabelledClip) -> dict[str, list[FlowField]]:
    cv2.setRNGSeed(0)
    frames = list(open_video(clip.path).frames())
    return {
        name: measure(replace(f, picture=Picture(alter(f.require_picture().grey))) for f in frames)
        for name, alter in COPIES.items()
    }


def detect(motions: list[FlowField], **settings: float) -> tuple[list[Startle], list[Startle]]:
    """The events of `fishtrack startle`, and those that are raised live."""
    detector, peaks, live = StartleDetector(**settings), [], []
    for motion in motions:
        live += detector.update_measured(motion)
        peaks += detector.peaks
    live += detector.finish()
    peaks += detector.peaks
    seconds = motions[-1].time_s - motions[0].time_s if motions else 0
    threshold = detector.choose_threshold(peaks, seconds)
    return [each for each in peaks if each.score >= threshold], live


def judge(clip: LabelledClip, motions: list[FlowField], **settings: float) -> dict[str, object]:
    whole, live = detect(motions, **settings)
    return {
        "recording": clip.recording,
        "hits": clip.is_hit(whole),
        "away": sum(not clip.is_labelled(each.onset_frame) for each in whole),
        "hits live": clip.is_hit(live),
        "away live": sum(not clip.is_labelled(each.onset_frame) for each in live),
        "minutes": motions[-1].time_s / 60,
    }


def choose_settings(tried: pl.DataFrame, left_out: str) -> dict[str, float]:
    totals = (
        tried.filter(pl.col("recording") != left_out).group_by(*GRID).agg(pl.sum("hits", "away"))
    )
    best = totals.sort(-pl.col("hits").cast(int), "away", *GRID)
    return best.select(*GRID).row(0, named=True)


def score_clips(measured: dict[LabelledClip, dict[str, list[FlowField]]]) -> pl.DataFrame:
    grid = [dict(zip(GRID, values, strict=True)) for values in product(*GRID.values())]
    tried = pl.DataFrame(
        settings | judge(clip, copies[ORIGINAL], **settings)
        for settings in grid
        for clip, copies in measured.items()
    )
    outcomes = pl.DataFrame(
        {"settings": title, "copy": name} | judge(clip, motions, **settings)
        for clip, copies in measured.items()
        for title, settings in (
            ("default", {}),
            ("left out", choose_settings(tried, clip.recording)),
        )
        for name, motions in copies.items()
    )
    return outcomes.drop("recording").group_by("settings", "copy", maintain_order=True).sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path, help="a folder of clips with labels.csv")
    parser.add_argument("scenes", type=Path, nargs="*", help="videos without a startle")
    options = parser.parse_args()
    clips = load_labelled_clips(options.clips)
    print_markdown(score_clips({clip: measure_copies(clip) for clip in clips}))
    for path in options.scenes:
        whole, live = detect(measure(open_video(path).frames()))
        print(f"{path.name}: {len(whole)} events, {len(live)} live")


if __name__ == "__main__":
    main()
