"""What is learnt of a user's actions, and its file."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
import polars as pl
from scipy.special import softmax

from fishtrack.actions.subjects import CONTRASTS, OneFish, TwoFish
from fishtrack.core.arrays import Floats
from fishtrack.core.ensemble import Ensemble
from fishtrack.io.stored.records import open_record, save_record

_KIND, FORMAT_VERSION = "action model", 1
NOTHING = ""  # the class of unlabelled time, which is never reported
_BACKGROUND_WORDS = {NOTHING, "normal", "none", "nothing", "other", "background", "neutral"}
_ENOUGH_EXAMPLES, _FAIR_F1 = 10, 0.5
SCORES = pl.Schema(
    {
        "action": pl.String(),
        "fish": pl.Int64(),
        "examples": pl.Int64(),
        "labelled_s": pl.Float64(),
        "precision": pl.Float64(),
        "recall": pl.Float64(),
        "f1": pl.Float64(),
        "actor_right": pl.Float64(),
    }
)


def is_background(action: str) -> bool:
    """Whether the name says that nothing of interest happens."""
    return action.casefold() in _BACKGROUND_WORDS


@dataclass(frozen=True, eq=False)
class Repertoire:
    """The k actions of one fish, or of a pair, of which one holds at a time.

    Attributes:
        temperature: above 1, it softens probabilities that were too sure on stretches left out.
        usual_s: (k,) how long each action lasts.
        actor_slopes: (k, contrasts) give the log odds that the first fish is the actor; all 0
            where that was not learnt.
        reach: in a group, two fish farther apart than this many body lengths are no pair.
    """

    of_pairs: bool
    actions: tuple[str, ...]
    ensemble: Ensemble
    temperature: float
    usual_s: Floats
    actor_slopes: Floats
    reach: float

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        of_pairs, actions = bool(record["of_pairs"]), tuple(map(str, record["actions"]))
        figures = (TwoFish if of_pairs else OneFish).FIGURES
        part = cls(
            of_pairs,
            actions,
            Ensemble.from_record(record["ensemble"], figures, len(actions)),
            float(record["temperature"]),
            np.array(record["usual_s"], float).reshape(len(actions)),
            np.array(record["actor_slopes"], float).reshape(len(actions), CONTRASTS),
            float(record["reach"]),
        )
        positive = np.r_[part.temperature, part.reach, part.usual_s]
        if not (
            np.isfinite(np.r_[positive, part.actor_slopes.ravel()]).all() and all(positive > 0)
        ):
            raise ValueError("a number is out of range")
        return part


@dataclass(frozen=True, eq=False)
class ActionModel:
    """What `learn_actions` gives, and `find_actions` takes.

    Attributes:
        repertoires: of one fish, of a pair, or one of each.
        scores: for each `action`: whether it is of 1 or 2 `fish`, its `examples` and `labelled_s`,
            and on stretches that were left out, `precision`, `recall`, `f1` and `actor_right`.
        fps, body_length, units: of the first recording that it learnt from.
        pace: a speed that those fish often reached, in body lengths a second.
    """

    repertoires: tuple[Repertoire, ...]
    scores: pl.DataFrame
    fps: float
    body_length: float
    units: str
    pace: float

    def list_doubts(self) -> list[str]:
        """A sentence for each action that had too few examples, or that was found badly."""
        doubts = []
        for action, examples, f1 in self.scores.select("action", "examples", "f1").rows():
            if examples < _ENOUGH_EXAMPLES:
                cause = f"has too few examples to trust ({examples})"
                doubts.append(f"The action {action!r} {cause}; label {_ENOUGH_EXAMPLES} or more.")
            elif f1 is None or f1 < _FAIR_F1:
                cause = "could not be scored" if f1 is None else f"has an F1 of only {f1:.2f}"
                doubts.append(f"The action {action!r} {cause}; look at its bouts before you count.")
        return doubts

    def save(self, path: str | PathLike[str]) -> None:
        """Write JSON, which holds names and numbers alone."""
        parts = [vars(each) | {"ensemble": each.ensemble.to_record()} for each in self.repertoires]
        content = vars(self) | {"repertoires": parts, "scores": self.scores.to_dicts()}
        save_record(Path(path), _KIND, FORMAT_VERSION, content)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Open what `save` wrote.

        Raises:
            FishtrackError: if the file is damaged, or is something else.
        """
        with open_record(Path(path), _KIND, FORMAT_VERSION) as record:
            scores = {name: [row[name] for row in record["scores"]] for name in SCORES}
            model = cls(
                tuple(map(Repertoire.from_record, record["repertoires"])),
                pl.DataFrame(scores, SCORES),
                float(record["fps"]),
                float(record["body_length"]),
                str(record["units"]),
                float(record["pace"]),
            )
            has_scales = 0 < model.fps < np.inf and 0 < model.body_length < np.inf
            if not (has_scales and model.repertoires and None not in scores["examples"]):
                raise ValueError("a part is missing")
            return model


def soften(probabilities: Floats, temperature: float) -> Floats:
    return softmax(np.log(probabilities.clip(1e-9)) / temperature, axis=1)
