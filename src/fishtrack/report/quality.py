"""A word for how well each animal was tracked, and what follows from it for the groups."""

import polars as pl

from fishtrack.core.arenas import ARENA
from fishtrack.report.trust import GOOD_COVERAGE, Trust
from fishtrack.results.reading import Results

GOOD, EMPTY, VISITS = "good", "empty", "come and go"
MARKS = {
    EMPTY: "No fish was found in this arena or recording.",
    "unreliable": "The tracks failed the check that they lie on fish.",
    "too many fish": "This arena holds more fish than were tracked, so tracks may jump.",
    "often unseen": "The fish was unseen for over a fifth of the time.",
    "never moves": "The fish stayed within half a body length. It may be dead, dirt, or sedated.",
    VISITS: "Fish came and went, or were lost, so a row is one visit. It counts by its length.",
    "too few fish": "Fewer fish were found in this arena than --fish says.",
    "sometimes unseen": "The fish was unseen for 5 to 20% of the time, so its totals are too low.",
}
OMITTED = ("unreliable", "too many fish", "often unseen", "never moves")
_LEAST_SEEN = 0.8


def mark_fish(results: Results, trust: Trust) -> pl.DataFrame:
    """`Results.fish` with `arena` and `quality`, and a row with no id for each empty arena."""
    fish, surveyed = results.fish, results.tracks.survey.fish
    if not len(fish):
        arenas: list[str | None] = [each.name for each in results.setup.arenas]
        return pl.DataFrame({ARENA: arenas or [None], "quality": EMPTY})
    home = pl.col(ARENA).cast(pl.String) if ARENA in surveyed.columns else pl.lit(None, pl.String)
    facts = surveyed.select("id", home.alias(ARENA), "seen")
    facts = fish.select("id", pl.col("^distance$")).join(facts, "id", "left", maintain_order="left")
    statuses = _list_statuses(results)
    status = pl.col(ARENA).replace_strict(statuses, default=None) if statuses else pl.lit("")
    coverage = 1 if trust.coverage is None else trust.coverage
    seen = pl.col("seen") / pl.mean("seen") * coverage if trust.coverage is not None else pl.lit(1)
    # The status is the arena's, but its other fish may swim well.
    is_idlest = (
        pl.col("distance") == pl.min("distance").over(ARENA) if "distance" in facts else True
    )
    signs = {
        "unreliable": pl.lit(bool(results.verdict and results.verdict["faults"])),
        "too many fish": status == "too many fish",
        VISITS: pl.lit(trust.coverage is None) & (pl.len().over(ARENA) > 1 if statuses else True),
        "often unseen": (status == "often unseen") | (seen < _LEAST_SEEN),
        "never moves": (status == "never moves") & is_idlest,
        "too few fish": status == "too few fish",
        "sometimes unseen": (seen < GOOD_COVERAGE) & (coverage < GOOD_COVERAGE),
    }
    marks = (pl.when(sign).then(pl.lit(mark)) for mark, sign in signs.items())
    fish = fish.drop(ARENA, strict=False).with_columns(
        facts.select(ARENA, quality=pl.coalesce(*marks, pl.lit(GOOD)))
    )
    if not (empty := [name for name, each in statuses.items() if each == EMPTY]):
        return fish
    fish = pl.concat([fish, pl.DataFrame({ARENA: empty, "quality": EMPTY})], how="diagonal")
    places = {name: at for at, name in enumerate(statuses)}
    return fish.sort(pl.col(ARENA).replace_strict(places, default=None), maintain_order=True)


def _list_statuses(results: Results) -> dict[str, str]:
    """The names are the set-up's, since a table read from CSV would make 1 of `01`."""
    arenas = results.get_table("arenas")
    names = [each.name for each in results.setup.arenas]
    return dict(zip(names, arenas["status"], strict=True)) if len(arenas) else {}
