"""The ids of an earlier recording, given to the same fish in a later one."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import count
from typing import Any

from fishtrack.tracking.reidentification.gallery import Gallery
from fishtrack.tracking.reidentification.matching import Match, match_galleries
from fishtrack.tracking.whole_video.arenas import rename_ids
from fishtrack.tracking.whole_video.revision import Revision


def adopt_ids(
    revision: Revision, ids: Sequence[int], earlier: Gallery, title: str, highest_id: int
) -> tuple[Revision, dict[int, int]]:
    """The revision with the ids of the `earlier` gallery, and the new id of each of its `ids`.

    A fish that is not recognised gets an id above the `highest_id` of the earlier recording, so
    that no table can join it to a stranger.
    """
    found = {match.id: match for match in match_galleries(revision.gallery, earlier)}
    fresh, names, matches = count(max([*earlier.ids.tolist(), highest_id]) + 1), {}, []
    for each in ids:
        match = found.get(each, Match(each, None, 0.0))
        names[each] = next(fresh) if match.earlier_id is None else match.earlier_id
        matches.append(asdict(replace(match, id=names[each])))
    identity: dict[str, Any] = revision.identity | {
        "same_fish_as": title,
        "matches": sorted(matches, key=lambda match: match["id"]),
    }
    if "alike" in identity:
        identity["alike"] = [sorted(names[each] for each in group) for group in identity["alike"]]
    doubts, gallery = rename_ids(revision.doubts, names), revision.gallery.rename(names)
    return replace(revision, doubts=doubts, gallery=gallery, identity=identity), names
