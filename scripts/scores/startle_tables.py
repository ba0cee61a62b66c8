"""The startle paper's tables 4 to 13: each statistic's peak against the labelled onset."""

import argparse
from pathlib import Path

import polars as pl

from fishtrack.core.frames import Picture
from fishtrack.io.video import open_video
from fishtrack.startle import PaperDetector
from fishtrack.startle.labels import LabelledClip, load_labelled_clips
from fishtrack.startle.paper import STATISTICS, find_peak
from scripts.scores.markdown import print_markdown

INTERVALS = (3, 5)


def measure_peaks(clip: LabelledClip) -> list[dict[str, object]]:
    detectors = [PaperDetector(interval=interval, cells=clip.cells) for interval in INTERVALS]
    last = None
    for frame in open_video(clip.path).frames():
        grey = Picture(frame.require_picture().bgr).grey
        fields, last = None if last is None else detectors[0].describe(last, grey), grey
        for detector in detectors:
            detector.update_measured(frame, fields)
    rows = []
    for detector in detectors:
        series = detector.tabulate_series()
        for statistic in STATISTICS:
            peak, duration = find_peak(series[statistic].to_numpy())
            rows.append(
                {
                    "statistic": statistic,
                    "interval": detector.interval,
                    "clip": clip.path.stem,
                    "offset": peak - clip.onsets[0],
                    "labelled duration": clip.duration,
                    "peak duration": duration,
                    "hit": clip.is_labelled(peak),
                }
            )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path, help="a folder of clips with labels.csv")
    clips = load_labelled_clips(parser.parse_args().clips)
    peaks = pl.DataFrame([row for clip in clips for row in measure_peaks(clip)])
    tables = peaks.group_by("statistic", "interval", maintain_order=True)
    for (statistic, interval), table in tables:
        print(f"{statistic}, every {interval} frames (offset is peak minus onset, in frames)\n")
        print_markdown(table.drop("statistic", "interval"))
    frames = pl.col("offset", "labelled duration", "peak duration")
    summary = frames.mean().name.prefix("mean "), frames.std().name.prefix("sd ")
    print_markdown(tables.agg(*summary, hits=pl.sum("hit")))


if __name__ == "__main__":
    main()
