"""Darts found in simulated tracks at several frame rates, and false ones from faulty tracks.

The fish swim by burst and coast. A dart is added to that: it peaks at 10 to 25 body lengths a
second, in any direction, and fades in 0.1 to 0.3 s. It is found if its onset is within 0.05 s, or
one frame. Positions carry a jitter of 0.02 body lengths.
"""

import argparse
from collections.abc import Callable, Iterator

import numpy as np
import polars as pl
from scipy.interpolate import CubicSpline

from fishtrack.core.arrays import Floats, Ints
from fishtrack.core.tracks import Tracks
from fishtrack.startle import DartDetector
from fishtrack.synthetic import TankSettings
from fishtrack.synthetic.swimming import swim
from scripts.scores.markdown import print_markdown

RATES = (10, 15, 25, 30, 60, 120, 300)
FISH, SECONDS, EVERY_S, JITTER = 6, 60, 6, 0.02


def swim_calmly(seed: int) -> CubicSpline:
    """From seconds to (fish, 2) places in body lengths."""
    settings = TankSettings(fish=FISH, seconds=SECONDS, fps=48, dart_rate=0, seed=seed)
    points = swim(settings).points / settings.body_length
    return CubicSpline(np.arange(len(points)) / settings.fps, points)


def add_darts(paths: Floats, times: Floats, random: np.random.Generator) -> Floats:
    """Returns the (darts, fish) onsets in seconds."""
    onsets = np.arange(2, SECONDS - 3, EVERY_S)[:, None]
    onsets = onsets + random.uniform(0, 3, (len(onsets), FISH))
    for onset in onsets:
        peak, fade, angle = random.uniform([10, 0.1, 0], [25, 0.3, 2 * np.pi], (FISH, 3)).T
        since, rise = (times[:, None] - onset).clip(0), 0.04
        rising = np.minimum(since, rise)
        reach = peak * (rising**2 / (2 * rise) - fade * np.expm1((rising - since) / fade))
        paths += reach[..., None] * np.c_[np.cos(angle), np.sin(angle)]
    return onsets


def jump(paths: Floats, at: Ints, offset: Floats) -> None:
    paths[at[0] :, 0] += offset


def flicker(paths: Floats, at: Ints, offset: Floats) -> None:
    paths[at[0] : at[1], 0] += offset


def swap(paths: Floats, at: Ints, offset: Floats) -> None:
    paths[at[0] :, :2] = paths[at[0] :, 1::-1].copy()


def fill(paths: Floats, at: Ints, offset: Floats) -> None:
    """A jump in a gap, which is filled with a line and not marked."""
    paths[at[-1] :, 0] += offset
    paths[at, 0] = np.linspace(paths[at[0], 0], paths[at[-1], 0], len(at))


def nudge(paths: Floats, at: Ints, offset: Floats) -> None:
    paths += np.interp(np.arange(len(paths)), at[[0, -1]], [0, 1])[:, None, None] * offset


FAULTS: dict[str, Callable[[Floats, Ints, Floats], None]] = {
    each.__name__: each for each in (jump, flicker, swap, fill, nudge)
}


def find(paths: Floats, fps: float) -> pl.DataFrame:
    darts = DartDetector().find(Tracks.from_array(paths, fps=fps, body_length=1))
    return darts.filter(pl.col("doubt").is_null())


def score(calm: CubicSpline, fps: int, random: np.random.Generator) -> dict[str, float]:
    times = np.arange(SECONDS * fps) / fps
    plain = calm(times) + random.normal(0, JITTER, (len(times), FISH, 2))
    onsets = add_darts(darting := plain.copy(), times, random)
    found = find(darting, fps)
    late = found["time_s"].to_numpy() - onsets[:, found["id"].to_numpy() - 1]
    # The first frame that can show a dart is up to one frame after its start.
    hits = int((np.abs(late - 0.5 / fps) <= max(0.05, 1.5 / fps)).any(axis=0).sum())
    row = {"fps": fps, "darts": onsets.size, "found": hits, "others": len(found) - hits}
    row |= {"in calm": len(find(plain, fps)), "faults of a kind": len(moments := range(2, 58, 3))}
    for name, spoil in FAULTS.items():
        spoilt = plain.copy()
        for second in moments:
            angle, size = random.uniform([0, 0.5], [2 * np.pi, 4])
            at = second * fps + np.arange(round(0.2 * fps) + 1)
            spoil(spoilt, at, size * np.array([np.cos(angle), np.sin(angle)]))
        row[name] = len(find(spoilt, fps))
    return row


def score_seeds(seeds: range) -> Iterator[dict[str, float]]:
    for seed in seeds:
        calm, random = swim_calmly(seed), np.random.default_rng(seed)
        yield from (score(calm, fps, random) for fps in RATES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--tanks", type=int, default=5)
    options = parser.parse_args()
    rows = pl.DataFrame(score_seeds(range(options.first_seed, options.first_seed + options.tanks)))
    print_markdown(rows.group_by("fps", maintain_order=True).sum())


if __name__ == "__main__":
    main()
