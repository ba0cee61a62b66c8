"""How far an analysed recording can be trusted, in plain words."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from fishtrack.core.arenas import ARENA
from fishtrack.core.tracks import Tracks
from fishtrack.report.identities import explain_identities
from fishtrack.results.reading import Results

_NOTABLE_DOUBT = 0.1
_MEETING_LENGTHS, _ONE_MEETING_S = 0.5, 1.0
_CLOSED_SHARE, GOOD_COVERAGE = 0.8, 0.95


@dataclass(frozen=True)
class Trust:
    """`coverage` is the share of all fish and frames really seen, unknown if fish come and go.

    `accuracy` is the estimated share of rows with the right id, where the tracker gives one.
    """

    fish: int
    in_view: int
    seconds: float
    coverage: float | None
    doubts: int | None
    verdict: str
    accuracy: float | None = None


def assess_trust(results: Results) -> Trust:
    tracks = results.tracks
    if not len(tracks):
        seconds = ((tracks.frame_count or 0) - tracks.first_frame) / (tracks.fps or 1)
        advice = "If there are some, check that the camera is fixed and that they stand out."
        return Trust(0, 0, seconds, None, None, f"No fish were found. {advice}")
    fish, step = (survey := tracks.survey).fish, survey.step
    spans = (fish["last_frame"] - fish["first_frame"]).to_numpy() / step + 1
    whole = (
        max((tracks.frame_count or 0) - tracks.first_frame, len(survey.frames) - 1 + step) / step
    )
    is_closed = spans.mean() >= _CLOSED_SHARE * whole
    seen = int(fish["seen"].sum())
    coverage = min(seen / (whole * len(spans)), 1.0) if is_closed else None
    listed = results.get_table("doubts")
    doubts = sum(doubt >= _NOTABLE_DOUBT for doubt in listed["doubt"]) if listed.width else None

    identity = results.identity
    if results.verdict and results.verdict["faults"]:
        verdict, coverage, identity = "The fish were not followed reliably.", None, None
    elif coverage is None:
        verdict = (
            "Fish come and go, or were lost, so one fish may have several ids, and figures for a "
            "fish are really for one visit. If this is a closed tank, run again with --fish and "
            "the number of fish."
        )
    elif coverage < GOOD_COVERAGE:
        verdict = "The fish were often unseen. Speeds and distances leave those times out."
    elif "read" in tracks.read(0, 0).table.columns:
        verdict = "Each fish is known by its tag, so identities cannot have been swapped."
    elif ARENA in fish.columns and fish[ARENA].n_unique() == len(spans):
        verdict, doubts = "Each fish is alone in its arena, so none can be taken for another.", None
    elif doubts is None:
        verdict = (
            "These tracks do not say where they are unsure. "
            "Identities are most at risk where fish meet."
        )
    elif doubts:
        verdict = (
            "The fish were followed throughout. "
            "Check the doubtful moments before you rely on who is who."
        )
    else:
        verdict = (
            "The fish were followed throughout, "
            "and the tracker had no serious doubt about who is who."
        )
    verdict = " ".join([verdict, *(sentence.text for sentence in explain_identities(identity))])
    seconds, accuracy = (
        whole * step / (tracks.fps or 1),
        identity["estimated_accuracy"] if identity and is_closed else None,
    )
    return Trust(len(spans), survey.in_view, seconds, coverage, doubts, verdict, accuracy)


def list_meetings(tracks: Tracks, body_length: float) -> pl.DataFrame:
    """In place of a tracker's doubts: the moments at which two fish are closest, closest first."""
    by_frame = np.c_[tracks.points / body_length, tracks.frames]
    if ARENA in tracks.table.columns:
        by_frame = np.c_[by_frame, tracks.table[ARENA].rank("dense").fill_null(0)]
    one, two = (
        KDTree(by_frame, balanced_tree=False).query_pairs(_MEETING_LENGTHS, output_type="ndarray").T
    )
    apart = np.linalg.norm(by_frame[one] - by_frame[two], axis=1)
    close = tracks.table[one].select(
        "frame", "time_s", "id", "x", "y", other_id=tracks.ids[two], apart=apart
    )
    meeting = (
        (pl.col("time_s").diff().fill_null(0) > _ONE_MEETING_S).cum_sum().over("id", "other_id")
    )
    close = close.sort("frame").with_columns(meeting=meeting, kind=pl.lit("meeting"), doubt=None)
    return close.sort("apart").unique(
        ["id", "other_id", "meeting"], keep="first", maintain_order=True
    )
