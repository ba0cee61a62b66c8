"""Who is who, in plain words."""

import logging
from dataclasses import dataclass
from typing import Any

log = logging.getLogger(__name__)

GOOD_ACCURACY = 0.9
_WHY_MOTION = {
    "alike": "These fish cannot be told apart by their appearance",
    "too few views": "The fish were seen clearly too seldom to learn what each looks like",
    "too many fish": "There are too many fish to learn what each looks like",
    "no pictures": "There are no pictures of the fish",
    "switched off": "Recognition by appearance is switched off",
}


@dataclass(frozen=True)
class Sentence:
    text: str
    is_warning: bool = False


def explain_identities(identity: dict[str, Any] | None) -> list[Sentence]:
    """From the `identity` of `run.json`."""
    if not identity or identity["estimated_accuracy"] is None:
        return []
    accuracy, reason = identity["estimated_accuracy"], identity.get("reason")
    is_poor, sentences = accuracy < GOOD_ACCURACY, []
    estimate = f"An estimated {spell_share(accuracy)} of the positions have the right id."
    if identity["decided"] == "gallery":
        sentences.append(
            Sentence(f"The fish are recognised by their appearance. {estimate}", is_poor)
        )
        for group in identity["alike"]:
            text = (
                f"Fish {_spell_list(group)} cannot be told apart, so motion decides between them."
            )
            sentences.append(Sentence(text, is_warning=True))
    elif reason in _WHY_MOTION:
        text = f"{_WHY_MOTION[reason]}, so motion alone decides who is who, and a swap lasts."
        sentences.append(Sentence(f"{text} {estimate}", is_poor or reason == "alike"))
    if "matches" in identity:
        sentences.append(_explain_matches(identity["matches"], identity["same_fish_as"]))
    return sentences


def announce_identities(identity: dict[str, Any] | None, name: str) -> None:
    """Say how far the ids can be trusted."""
    for sentence in explain_identities(identity):
        # The report has these sentences already, and must not list them again as notices.
        level = logging.WARNING if sentence.is_warning else logging.INFO
        log.log(level, "%s: %s", name, sentence.text, extra={"is_reported": True})


def _explain_matches(matches: list[dict[str, Any]], earlier: str) -> Sentence:
    strangers = [each["id"] for each in matches if each["earlier_id"] is None]
    if not strangers:
        least = spell_share(min(each["probability"] for each in matches))
        return Sentence(f"All fish have their ids from {earlier}, each at least {least} likely.")
    if len(strangers) == len(matches):
        text = f"These fish are not recognised as those of {earlier}, so they have new ids."
    else:
        text = f"{len(matches) - len(strangers)} of {len(matches)} fish have their ids from "
        text += f"{earlier}. Not recognised, and so given a new id: {_spell_list(strangers)}."
    return Sentence(text, is_warning=True)


def spell_share(share: float) -> str:
    """Rounded down, so that nothing short of certain reads 100%."""
    return f"{int(100 * share + 1e-9)}%"


def _spell_list(ids: list[int]) -> str:
    return f"{', '.join(map(str, ids[:-1]))} and {ids[-1]}" if len(ids) > 1 else str(ids[0])
