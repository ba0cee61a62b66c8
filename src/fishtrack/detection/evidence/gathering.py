"""The candidates of a few bursts of frames, each with the chance that it is a fish."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame, Picture
from fishtrack.detection.changes.survey import Stretch, find_longest
from fishtrack.detection.evidence.change import Change, apply_odds
from fishtrack.detection.evidence.fusion import fuse_sizes
from fishtrack.detection.evidence.paths import discount_haunts, weigh_constancy, weigh_paths
from fishtrack.detection.evidence.sizing import choose_image_size, measure_body_length, weigh_sizes
from fishtrack.detection.region import Region
from fishtrack.detection.yolo.fitted import FittedYolo
from fishtrack.detection.yolo.letterbox import Letterbox
from fishtrack.detection.yolo.view import View
from fishtrack.io.video.base import spread_evenly

LEAST_SCORE = 0.03
_SIZE_SHARES = (0.7, 1.0, 1.4)
_BURST_FRAMES, _BURST_STEP_S = 3, 0.13
_PIXELS_LOOKED_AT, _BURSTS = 14e6, (6, 16)  # at the middle size; fewest and most bursts
_WORTH_SEEKING = 250  # frames
_UNSIZED_LENGTH_SHARE = 1 / 10


@dataclass(frozen=True, eq=False)
class JudgedFrame:
    """A frame, the view of its stretch, and its candidates, whose scores are chances."""

    frame: Frame
    view: View | None
    candidates: Detections


@dataclass(frozen=True, eq=False)
class Evidence:
    """`body_length` is in the frames' pixels, and `image_size` is the long side that suits it."""

    judged_frames: Sequence[JudgedFrame]
    body_length: float
    image_size: int
    frame_size: tuple[int, int]


def gather_evidence(
    network: FittedYolo,
    stretches: Sequence[Stretch],
    region: Region | None,
    is_counted: bool,
    progress: Callable[[range], Iterable[int]] = iter,
) -> Evidence:
    """The work is the same for any length of recording. `network` must take any size."""
    longest = find_longest(stretches)
    size = longest.samples[0].require_picture().size
    body_length = measure_body_length(
        network, longest.samples, region
    ) or _UNSIZED_LENGTH_SHARE * max(size)
    image_size = choose_image_size(body_length, size)
    pixels = image_size**2 * min(size) / max(size)
    bursts = int(np.clip(_PIXELS_LOOKED_AT / pixels / _BURST_FRAMES, *_BURSTS))
    total = sum(stretch.frame_count or 1 for stretch in stretches)
    ticks, judged_frames = iter(progress(range(len(stretches) * len(_SIZE_SHARES)))), []
    for stretch in stretches:
        count = max(1, round(bursts * (stretch.frame_count or 1) / total))
        runs = list(_read_bursts(stretch, count, round(image_size * _SIZE_SHARES[-1])))
        frames = [frame for run in runs for frame in run]
        by_size, views = [], []
        for share, _ in zip(_SIZE_SHARES, ticks, strict=False):
            detector = network.at_size(round(image_size * share)).look_at(stretch.samples)
            by_size.append([found for _, found in detector.detect(frames)])
            views.append(detector.view)
        found = [fuse_sizes(sizes) for sizes in zip(*by_size, strict=True)]
        view = views[_SIZE_SHARES.index(1.0)]
        weighed = _weigh(found, runs, view, body_length, region, is_counted)
        judged_frames += [
            JudgedFrame(f, view, each) for f, each in zip(frames, weighed, strict=True)
        ]
    next(ticks, None)
    return Evidence(judged_frames, body_length, image_size, size)


def _weigh(
    found: list[Detections],
    runs: Sequence[Sequence[Frame]],
    view: View | None,
    body_length: float,
    region: Region | None,
    is_counted: bool,
) -> list[Detections]:
    """The network's candidates in each frame of the bursts, joined with change and with paths."""
    frames = [frame for run in runs for frame in run]
    change = Change(frames, view) if view else None
    found = [_add_blobs(each, change, at, body_length) for at, each in enumerate(found)]
    found = [region.keep_inside(each) for each in found] if region else found
    odds = [change.weigh(at, d.boxes) if change else np.ones(len(d)) for at, d in enumerate(found)]
    # A count says that there are fish, and one that holds its place must not lose to a bubble.
    if is_counted:
        odds = weigh_sizes(found, odds)
    elif view:
        odds = discount_haunts(found, odds, [f.time_s for f in frames], view.letterbox.frame_size)
    each = (Detections(d.boxes, apply_odds(d.scores, o)) for d, o in zip(found, odds, strict=True))
    bursts = [[next(each) for _ in run] for run in runs]
    constancy = 1.0 if is_counted else weigh_constancy(bursts)
    weighed = (found for burst in bursts for found in weigh_paths(burst))
    return [Detections(d.boxes, apply_odds(d.scores, constancy)) for d in weighed]


def _add_blobs(
    found: Detections, change: Change | None, number: int, body_length: float
) -> Detections:
    """Whatever moves and is as long as a fish becomes a candidate, if a faint one."""
    blobs = change.find_blobs(number, body_length, found.boxes) if change else np.empty((0, 4))
    return Detections(np.r_[found.boxes, blobs], np.r_[found.scores, [LEAST_SCORE] * len(blobs)])


def _read_bursts(stretch: Stretch, count: int, long_side: int) -> Iterator[list[Frame]]:
    """A few neighbouring frames from each of `count` samples on, no larger than is needed."""
    starts = [stretch.samples[at].index for at in spread_evenly(count, len(stretch.samples))]
    room = (stretch.frame_count or 0) // (count * _BURST_FRAMES)
    step = max(1, min(round(_BURST_STEP_S * stretch.fps), room))
    frames: Iterator[Frame] = iter(())
    reached = None
    for start in starts:
        if reached is None or (stretch.can_seek and start - reached > _WORTH_SEEKING):
            frames = stretch.frames(start)
        wanted, burst = range(start, start + step * _BURST_FRAMES, step), []
        for frame in frames:
            reached = frame.index
            if reached in wanted:
                burst.append(_shrink(frame, long_side))
            if reached >= wanted[-1]:
                break
        yield burst


def _shrink(frame: Frame, long_side: int) -> Frame:
    """Only to save memory: a letterbox scales whatever picture it is given to its own size."""
    picture = frame.require_picture()
    side = min(long_side, max(picture.size))
    return replace(frame, picture=Picture(Letterbox(picture.size, (side, side)).scale(picture.bgr)))
