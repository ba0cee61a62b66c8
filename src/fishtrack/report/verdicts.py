"""The check of a recording's tracks, in sentences."""

import logging
from typing import Any

from fishtrack.core.disturbances import MEANINGS
from fishtrack.results import names

log = logging.getLogger(__name__)


def announce_verdict(verdict: dict[str, Any] | None, name: str) -> None:
    if not verdict:
        return
    if verdict["disturbances"]:
        named = "; ".join(
            f"at {s:.1f} s {MEANINGS[kind]}" for kind, s in verdict["first_disturbances"]
        )
        more = verdict["disturbances"] - len(verdict["first_disturbances"])
        log.info(
            "%s: %s%s.", name, named, f"; and {more} more in {names.DISTURBANCES}" if more else ""
        )
    if verdict["faults"]:
        message = "%s: the tracks are doubtful: %s. Look at %s. %s"
        faults = ", and ".join(verdict["faults"])
        log.warning(
            message, name, faults, names.SHEET, verdict["advice"], extra={"is_reported": True}
        )


def advise(kind: str, *, has_weights: bool, has_count: bool, has_region: bool) -> str:
    """What to try if the tracks of this `kind` of detector are doubtful."""
    steps = []
    if kind != "taught":
        steps.append(
            "leave out --weights, so that the recording teaches its own detector"
            if has_weights
            else "let the recording teach its own detector, with detector=taught"
        )
    if not has_count:
        steps.append("give the number of fish with --fish, if the tank is closed")
    if not has_region:
        steps.append("leave out clutter and reflections with --roi")
    steps.append("label a few frames with `fishtrack label`, and run `fishtrack teach`")
    return f"Next: {'; or '.join(steps)}."
