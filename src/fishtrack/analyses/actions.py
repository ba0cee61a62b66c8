"""The user's own actions, found by a model of their labels."""

import logging
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import polars as pl

from fishtrack.actions import ActionModel, find_actions, make_ethogram
from fishtrack.actions.model import is_background
from fishtrack.analyses.analysis import Analysis, Findings, Needs, Tables, total_by_fish
from fishtrack.analyses.recording import Recording
from fishtrack.core.errors import NotApplicableError
from fishtrack.plots.actions import draw_bouts

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ActionsAnalysis(Analysis):
    """Finds every bout of the actions that a model has learnt, and who did it to whom.

    Attributes:
        model: what `learn_actions` gave, or its file. Without one, `analyze` leaves this out.
    """

    title = "Your actions"
    needs = Needs(setup=())
    tables = {
        "actions": "a bout of an action",
        "ethogram": "an action of a fish, or of one fish towards another",
        "action_scores": "an action, with how well the model found it in labels left out",
    }
    pictures = {"actions.png": "When each action took place, and who did it"}

    model: ActionModel | str | Path | None = None

    def __post_init__(self) -> None:
        _ = self._learnt  # a bad file is reported before any video is tracked

    def is_wanted(self, recording: Recording) -> bool:
        return self.model is not None

    def analyse(self, recording: Recording) -> Findings:
        if (model := self._learnt) is None:
            raise NotApplicableError("there is no model of actions")
        bouts = find_actions(recording.tracks, model, name=recording.name)
        for doubt in model.list_doubts():
            log.warning("%s", doubt)
        actions = model.scores["action"].unique(maintain_order=True).to_list()
        times = recording.tracks.sketch.table["time_s"].to_numpy()
        span = (times.min(), times.max()) if len(times) else (0, 1)
        counts = (f"{(bouts['action'] == action).sum()} {action}" for action in actions)
        return Findings(
            {"actions": bouts, "ethogram": make_ethogram(bouts), "action_scores": model.scores},
            {"actions.png": partial(draw_bouts, bouts, actions, span)},
            summary=f"{len(bouts)} bouts: {', '.join(counts)}",
        )

    @staticmethod
    def summarise_fish(tables: Tables, ids: pl.Series) -> pl.DataFrame:
        kinds = {"action": pl.String, "other_id": pl.Int64, "duration_s": pl.Float64}
        bouts, seconds = tables["actions"].cast(pl.Schema(kinds)), pl.sum("duration_s").round(3)
        columns = [ids.alias("id")]
        scores = tables["action_scores"].cast({"action": pl.String})
        for action, fish in scores.unique("action", keep="first").sort("action")[:, :2].rows():
            if is_background(action):
                continue
            own = bouts.filter(action=action)
            totals = {"bouts": (own, pl.len()), "s": (own, seconds)}
            if fish == 2:
                totals["received_s"] = own.with_columns(id="other_id"), seconds
            for ending, (rows, total) in totals.items():
                summed = total_by_fish(ids, rows, "total", total)["total"]
                columns.append(summed.alias(f"action_{action}_{ending}"))
        return pl.DataFrame({column.name: column for column in columns})

    @cached_property
    def _learnt(self) -> ActionModel | None:
        return ActionModel.load(self.model) if isinstance(self.model, str | Path) else self.model
