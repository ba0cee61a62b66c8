"""What cannot be measured in a time-lapse."""

import logging
import math
from dataclasses import replace

import polars as pl

from fishtrack.behaviour import AlertRules

log = logging.getLogger(__name__)

# At 5 frames/s, real fish lose up to 6% of their distance: see scripts/scores/frame_rates.py.
_LONGEST_STEP_S = 0.22


def allow_for_frame_rate(name: str, rows: pl.DataFrame, rules: AlertRules) -> AlertRules:
    """The rules for rows with `time_s` and `id`. Where those are far apart, it warns.

    There a mistaken link to another fish looks like a dash, so no fish is called frantic.
    """
    step_s = rows.select(pl.col("time_s").diff().over("id").median()).item()
    if not step_s or step_s <= _LONGEST_STEP_S:
        return rules
    log.warning(
        "%s: at %.3g frames/s the frame rate is too low to follow a fish's turns, so distances are "
        "too short, speeds too low, and frantic swimming is not looked for. Film at 5 frames/s or "
        "more, or compare only recordings of one rate.",
        *(name, 1 / step_s),
    )
    return replace(rules, frantic_speed=math.inf)
