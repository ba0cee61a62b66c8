"""Actions on the zebrafish fights, frame by frame, beside a plain random forest.

    python -m scripts.scores.actions PAIRS_FOLDER [--folds]

Both learn from the first two thirds of the recording, and are scored on the labelled frames of the
rest. With --folds, five folds of consecutive labels are left out in turn.
"""

import argparse
from pathlib import Path

import numpy as np
import polars as pl
from sklearn.metrics import f1_score

from fishtrack import Tracks
from fishtrack.actions import ActionModel, find_actions, learn_actions
from scripts.scores import fights
from scripts.scores.markdown import print_markdown

HALF_WINDOW = 15


def list_frames(labels: pl.DataFrame) -> pl.DataFrame:
    frames = pl.int_ranges("first_frame", pl.col("last_frame") + 1)
    return labels.select("action", frame=frames).explode("frame")


def learn(tracks: Tracks, labels: pl.DataFrame) -> ActionModel:
    times = {"start_s": pl.col("first_frame") / 30, "end_s": (pl.col("last_frame") + 1) / 30}
    return learn_actions([(tracks, labels.with_columns(**times))])


def ask_model(model: ActionModel, tracks: Tracks, frames: pl.Series) -> list[str]:
    """The action at each of the original's frames, or "" if no bout covers it."""
    bouts, times = find_actions(tracks, model), frames.to_numpy() / 30 + 1e-4
    found = bouts[np.searchsorted(bouts["start_s"], times) - 1]
    covers = times < (found["start_s"] + found["duration_s"]).to_numpy() + 1e-3
    return np.where(covers, found["action"].to_list(), "").tolist()


def ask_forest(tracks: Tracks, labels: pl.DataFrame, frames: pl.Series) -> list[str]:
    """By the twelve figures of the second round each frame."""
    points, taught = tracks.to_array(), list_frames(labels).gather_every(3)

    def describe(frames: pl.Series) -> list[np.ndarray]:
        windows = (points[frame - HALF_WINDOW : frame + HALF_WINDOW + 1] for frame in frames)
        return [fights.take_twelve_figures(window) for window in windows]

    forest = fights.make_forest().fit(describe(taught["frame"]), taught["action"].to_list())
    return forest.predict(describe(frames)).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--folds", action="store_true")
    options = parser.parse_args()
    tracks, labels = fights.load_fights(options.folder / "zebrafish-fights")
    left_out = [labels["first_frame"] > tracks.frames[-1] * 2 / 3]
    copies = {name: alter(tracks) for name, alter in fights.ALTERATIONS.items()}
    if options.folds:
        folds = pl.Series(np.arange(len(labels)) * 5 // len(labels))
        left_out, copies = [folds == fold for fold in range(5)], {"as it is": tracks}
    truth, answers = [], {name: [] for name in ("forest", *copies)}
    for is_left in left_out:
        kept, (actions, frames) = labels.filter(~is_left), list_frames(labels.filter(is_left))
        truth += actions.to_list()
        answers["forest"] += ask_forest(tracks, kept, frames)
        model = learn(tracks, kept)
        for name, copy in copies.items():
            answers[name] += ask_model(model, copy, frames)
    rows = []
    for name, given in answers.items():
        scores = f1_score(truth, given, labels=fights.CLASSES, average=None)
        row = {"": name, "right": np.mean(np.array(truth) == given), "mean F1": scores.mean()}
        rows.append(row | dict(zip(fights.CLASSES, scores, strict=True)))
    print("Frames:", {action: truth.count(action) for action in fights.CLASSES})
    print_markdown(pl.DataFrame(rows), decimals=3)


if __name__ == "__main__":
    main()
