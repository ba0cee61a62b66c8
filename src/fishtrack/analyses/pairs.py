"""Who follows, approaches or avoids whom, and the kinds of interaction that recur."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field

import polars as pl
from sklearn.base import clone

from fishtrack.analyses.analysis import Analysis, Findings, Needs, Recording, Tables, total_by_fish
from fishtrack.core.arenas import ARENA
from fishtrack.core.errors import FishtrackError
from fishtrack.core.long_table import LongTable
from fishtrack.pairs import Encoder, InteractionClusterer, Interactions, Nwsa
from fishtrack.pairs.long_interactions import LongInteractions, follow_interactions
from fishtrack.plots.pairs import draw_dendrogram, draw_leaders, draw_typical_paths

log = logging.getLogger(__name__)

_CLUSTERED_UNASKED, _MOST_TO_CLUSTER = range(10, 5001), 20_000
_MOST_CLUSTERED_STEPS = 300_000  # of a long recording
_STATES = ("interaction", "frame", "state", "activity", "leader", "time_s")


@dataclass(frozen=True)
class PairsAnalysis(Analysis):
    """Cuts the tracks into interactions, names what each pair does, and clusters them.

    Attributes:
        metric: its calculus is set to that of the interactions.
        clusterer: None finds no clusters.

    Examples:
        >>> from fishtrack import Tracks
        >>> paths = [[[2.0 * frame, 50], [2.0 * frame + 40, 50]] for frame in range(30)]
        >>> tracks = Tracks.from_array(paths, fps=30, body_length=40)
        >>> findings = PairsAnalysis()(tracks)
        >>> findings["interactions"].select("id_a", "id_b", "activity", "leader").rows()
        [(1, 2, 'follow', 2)]
    """

    title = "Pair activities"
    needs = Needs(fish=2, setup=())
    tables = {
        "interactions": "a time in which two fish stay close",
        "states": "a step of an interaction",
        "activities": "an activity of a pair",
        "state_counts": "a state of a pair",
        "clusters": "an interaction, with its cluster",
    }
    pictures = {
        "leaders.png": "The time for which each fish led each other one",
        "dendrogram.png": "The tree of the interactions",
        "typical_paths.png": "The typical paths of each cluster of interactions",
    }
    files = ("clusterer.json",)

    encoder: Encoder = field(default_factory=Encoder)
    metric: Nwsa = field(default_factory=Nwsa)
    clusterer: InteractionClusterer | None = field(default_factory=InteractionClusterer)

    def analyse(self, recording: Recording) -> Findings:
        tracks = recording.tracks
        found: Interactions | LongInteractions
        if tracks.is_long:
            found = follow_interactions(self.encoder, tracks, recording.scratch)
            states = found.steps
        else:
            found = self.encoder.find_interactions(tracks)
            (states := LongTable()).append(found.steps)
        if not len(found) and ARENA not in tracks.survey.fish.columns:
            message = "%s: no two fish stay within %g body lengths."
            log.warning(message, recording.name, self.encoder.max_distance)
        clusters = self._cluster_unasked(found, recording)
        activities = found.count("activity", "leader")
        tables = {
            "interactions": found.table,
            "activities": activities,
            "state_counts": found.count("state"),
        }
        return Findings(
            {**tables, **clusters.tables},
            {"leaders.png": lambda: draw_leaders(activities), **clusters.pictures},
            clusters.files,
            f"{len(found)} interactions",
            {"calculus": found.calculus},
            {"states": states.map(lambda steps: steps.select(_STATES))},
        )

    def _cluster_unasked(
        self, found: Interactions | LongInteractions, recording: Recording
    ) -> Findings:
        if not self.clusterer or len(found) < _CLUSTERED_UNASKED.start:
            return Findings()
        if isinstance(found, LongInteractions):
            steps = float(found.table["duration_s"].sum()) * (recording.tracks.fps or 1)
            if steps <= _MOST_CLUSTERED_STEPS:
                found = found.collect()
        if isinstance(found, Interactions) and len(found) in _CLUSTERED_UNASKED:
            return self.cluster({f"{recording.name}#": found})
        message = "%s: %d interactions are slow to cluster; `fishtrack pairs cluster` does it."
        log.warning(message, recording.name, len(found))
        return Findings()

    def cluster(self, found: Mapping[str, Interactions]) -> Findings:
        """Of any recordings. A name that ends in `#` is followed by each interaction's number."""
        found = {name: each for name, each in found.items() if len(each)}
        sequences = [states for each in found.values() for states in each.split(each.states)]
        if not 0 < len(sequences) <= _MOST_TO_CLUSTER:
            limits = f"From 1 to {_MOST_TO_CLUSTER} interactions can be clustered"
            raise FishtrackError(f"{limits}, and there are {len(sequences)}.")
        metric = clone(self.metric).set_params(calculus=find_calculus(list(found.values())))
        model = clone(self.clusterer).set_params(metric=metric).fit(sequences)
        model.notes_ = {"encoder": asdict(self.encoder)}
        names = [
            f"{name}{n}" if name.endswith("#") else name
            for name, each in found.items()
            for n in each.table["interaction"]
        ]
        details = pl.concat(each.table for each in found.values())
        table = pl.DataFrame({"name": names, "cluster": model.labels_}).hstack(details)
        places = [part for each in found.values() for part in each.split(each.places)]
        return Findings(
            {"clusters": table},
            {
                "dendrogram.png": lambda: draw_dendrogram(model.tree_, model.labels_),
                "typical_paths.png": lambda: draw_typical_paths(
                    table, places, model.exemplar_indices_
                ),
            },
            {"clusterer.json": model.save},
            f"{len(table)} interactions in {model.labels_.max()} clusters",
        )

    @staticmethod
    def summarise_fish(tables: Tables, ids: pl.Series) -> pl.DataFrame:
        led = (
            tables["activities"]
            .drop_nulls("leader")
            .select(
                pl.col("id_a", "id_b", "leader").cast(pl.Int64),
                pl.col("duration_s").cast(pl.Float64),
            )
        )
        leader, seconds = pl.col("leader"), pl.sum("duration_s").round(3)
        followed = led.with_columns(id=pl.col("id_a") + pl.col("id_b") - leader)
        leading = total_by_fish(ids, led.with_columns(id=leader), "leading_s", seconds)
        return leading.join(total_by_fish(ids, followed, "following_s", seconds), on="id")


def find_calculus(found: Sequence[Interactions]) -> str:
    calculus, *others = sorted({each.calculus for each in found})
    if others:
        raise FishtrackError(
            "Some tracks are 3D or tagged and some are not; set pairs.encoder.calculus=C."
        )
    return calculus
