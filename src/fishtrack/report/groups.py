"""The comparison of an experiment's groups: who counts, in which unit, and what to beware of."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from fishtrack.core.arenas import ARENA
from fishtrack.core.clock import spell_time
from fishtrack.groups import compare_groups
from fishtrack.groups.comparison import ACROSS_PLATES
from fishtrack.groups.design import Choices, Design, link_rows, name_groups
from fishtrack.groups.effects import LEAST_UNITS
from fishtrack.groups.endpoints import (
    compute_rate,
    count_seconds,
    is_latency,
    is_length,
    is_total,
    restrict_latency,
)
from fishtrack.plots.measures import name_measure
from fishtrack.report.identities import GOOD_ACCURACY
from fishtrack.report.quality import GOOD, OMITTED, VISITS
from fishtrack.report.trust import Trust
from fishtrack.results.reading import Results
from fishtrack.results.summary import stack_recordings
from fishtrack.results.treatments import list_some

_SAME_LENGTH, _WHOLE_BIN = 0.99, 0.95
_ROSTER = ("group", "replicate", "plate", "weight", "quality", "is_marked", "is_used")


@dataclass(frozen=True, eq=False)
class Endpoint:
    """One measure of every animal. Its tables have the roster's columns and a `value`.

    Attributes:
        animals: with `is_late` for one that had not entered by `limit_s`, if it is a latency.
        bins: with `time_s`, the bin's middle.
        periods: with `period`.
        effects: those of the whole time, which have no `period`, and of each period.
    """

    name: str
    title: str
    period_title: str
    limit_s: float | None
    animals: pl.DataFrame
    bins: pl.DataFrame
    periods: pl.DataFrame
    effects: pl.DataFrame


@dataclass(frozen=True, eq=False)
class Experiment:
    """Every analysed recording of a folder.

    Attributes:
        animals: the rows of the summary.
        treatments: the row of the user's table for each of them.
    """

    recordings: Sequence[Results]
    trusts: Mapping[str, Trust]
    animals: pl.DataFrame
    treatments: pl.DataFrame
    design: Design
    choices: Choices

    @cached_property
    def roster(self) -> pl.DataFrame:
        """Each animal that has a group, with its unit as `replicate`, and its `plate`."""
        animals, quality = self.animals, pl.col("quality")
        replicate = link_rows(*self._label_units())
        is_timed = "tracked_s" in animals.columns
        return animals.select(
            "recording",
            "id",
            ARENA,
            quality,
            group=name_groups(self.treatments, self.design.factors),
            replicate=replicate,
            plate=link_rows(replicate, animals["recording"]),
            weight=pl.when(quality == VISITS).then("tracked_s" if is_timed else 1).otherwise(1.0),
            is_marked=quality != GOOD,
            is_used=~quality.is_in(OMITTED) | (self.choices.marked == "keep"),
        ).drop_nulls(["id", "group"])

    @cached_property
    def groups(self) -> list[str]:
        """The control, and the others that have animals."""
        control, *others = self.design.groups
        return [control, *(each for each in others if each in self.roster["group"])]

    @cached_property
    def endpoints(self) -> list[Endpoint]:
        """The assay's main one first. There are none until the control and another are analysed."""
        if self.roster["group"].n_unique() < max(len(self.groups), 2):
            return []
        names = dict.fromkeys(name for each in self._compared for name in each.endpoints)
        return [self._measure(name) for name in names]

    @cached_property
    def effects(self) -> pl.DataFrame:
        """`effects.csv`."""
        tables = [each.effects for each in self.endpoints]
        effects = pl.concat(tables) if tables else pl.DataFrame(schema={"endpoint": pl.String})
        return effects.with_columns(pl.col(pl.Float64).round_sig_figs(6))

    @cached_property
    def bin_s(self) -> float | None:
        """The length of the bins that most recordings have."""
        lengths = Counter(each.setup.bin_s for each in self._compared if each.setup.bin_s)
        return max(lengths, key=lengths.__getitem__, default=None)

    @cached_property
    def length_unit(self) -> str:
        """That of most recordings."""
        units = Counter(self._length_units.values())
        return max(units, key=lambda each: (units[each], each == "cm"), default="")

    @property
    def is_refilmed(self) -> bool:
        """Whether any unit is in several recordings."""
        return (
            self.roster.n_unique(["replicate", "recording"]) > self.roster["replicate"].n_unique()
        )

    def list_cautions(self) -> list[str]:
        """What could mislead a reader of the effects."""
        design, cautions = self.design, []
        if not self.endpoints:
            control = self.groups[0]
            return [f"No groups are compared, which needs measures of {control!r} and another."]
        whole = self.effects.filter(pl.col("period").is_null())
        counts = [
            *whole.select("control", "control_units").rows(),
            *whole.select("group", "units").rows(),
        ]
        most = {name: max(n for group, n in counts if group == name) for name in self.groups}
        if scarce := [f"group {name} has {n}" for name, n in most.items() if n < LEAST_UNITS]:
            cautions.append(
                f"There are too few tanks or wells for an interval, which needs {LEAST_UNITS} in "
                f"each: {list_some(scarce)}. More fish in one tank do not help."
            )
        if ACROSS_PLATES in whole["design"]:
            cautions.append(
                "Some groups were not filmed together with the control, so a difference between "
                "plates or days would look like an effect. Put every group on each plate."
            )
        if design.is_guess:
            cautions.append(
                f"No group is named like a control, so {self.groups[0]} is taken; "
                "choose with --control."
            )
        if len({each.casefold() for each in self.groups}) < len(self.groups):
            cautions.append("Some groups differ only in capitals, and are kept apart.")
        if strangers := self.animals["id"].count() - len(self.roster):
            cautions.append(
                f"Animals with no {' or '.join(design.factors)} are left out: {strangers}."
            )
        unsure = [
            name for name, each in self.trusts.items() if (each.accuracy or 1) < GOOD_ACCURACY
        ]
        if unsure and "id" in self.treatments.columns:
            cautions.append(
                f"The treatments go by id, but ids are unsure in {list_some(unsure)}; "
                "swaps make the groups look alike."
            )
        return cautions + self._list_mismatches()

    def _list_mismatches(self) -> list[str]:
        cautions, (shortest, longest) = [], self._seconds
        if shortest < _SAME_LENGTH * longest:
            cautions.append(
                f"The recordings last from {spell_time(shortest)} to {spell_time(longest)}, so "
                "totals are compared per minute. Behaviour changes with time, so it is better to "
                "give all the same --end."
            )
        if odd := [name for name, unit in self._length_units.items() if unit != self.length_unit]:
            cautions.append(
                f"Distances and speeds leave out {list_some(odd)}, whose lengths are not in "
                f"{self.length_unit}. Give --px-per-cm for all recordings or for none."
            )
        if odd := [each.name for each in self._compared if each.setup.bin_s != self.bin_s]:
            cautions.append(
                f"The plots over time leave out {list_some(odd)}, without bins of {self.bin_s:g} s."
            )
        if VISITS in self.roster["quality"]:
            cautions.append(
                "In some recordings fish come and go, so totals are compared per minute, and those "
                "recordings have no latencies. If the tanks are closed, give --fish."
            )
        return cautions

    def _label_units(self) -> list[pl.Series]:
        """Labels that are equal for animals which are not independent."""
        animals, origins = self.animals, _trace_origins(self.recordings)

        def with_arena(label: pl.Series) -> pl.Series:
            return label + "\0" + animals[ARENA].fill_null("")

        recording = animals["recording"]
        labels = [with_arena(recording.replace(origins))]
        if unit := self.design.unit:
            named = animals[ARENA] if unit == ARENA and animals[ARENA].count() else None
            named = self.treatments.get_column(unit, default=None) if named is None else named
            if named is not None:
                # A name for a whole recording is that of a plate, whose wells stay apart.
                pairs = pl.DataFrame({"recording": recording, "name": named}).drop_nulls().unique()
                labels.append(
                    named if pairs["recording"].is_duplicated().any() else with_arena(named)
                )
        return labels

    @cached_property
    def _compared(self) -> list[Results]:
        names = set(self.roster["recording"])
        return [each for each in self.recordings if each.name in names]

    @cached_property
    def _length_units(self) -> dict[str, str]:
        return {each.name: each.fish["unit"][0] for each in self._compared if "unit" in each.fish}

    @cached_property
    def _seconds(self) -> tuple[float, float]:
        """The lengths of the shortest and the longest recording that count."""
        used = self.roster.filter("is_used")
        lengths = [
            self.trusts[name].seconds for name in (used if len(used) else self.roster)["recording"]
        ]
        return min(lengths), max(lengths)

    @cached_property
    def _bins(self) -> pl.DataFrame:
        own = [each for each in self._compared if each.setup.bin_s == self.bin_s]
        bins = self._enrol(stack_recordings({each.name: each.get_table("bins") for each in own}))
        if not (len(bins) and self.bin_s):
            return bins
        start = pl.col("start_s")
        origins = {each.name: each.setup.start_s for each in own}
        origin = pl.col("recording").replace_strict(origins, return_dtype=pl.Float64)
        number = ((start - origin.fill_null(start.min().over("recording"))) / self.bin_s).round()
        # A last bin that is cut short would look like a fall in every total.
        return bins.with_columns(time_s=(number + 0.5) * self.bin_s).filter(
            pl.col("end_s") - start >= _WHOLE_BIN * self.bin_s
        )

    @cached_property
    def _periods(self) -> pl.DataFrame:
        tables = {each.name: each.get_table("periods") for each in self._compared}
        return self._enrol(stack_recordings(tables))

    def _enrol(self, table: pl.DataFrame) -> pl.DataFrame:
        own = table.drop(ARENA, *_ROSTER, strict=False)
        return own.join(self.roster, ["recording", "id"], maintain_order="left")

    def _measure(self, name: str) -> Endpoint:
        shortest, longest = self._seconds
        has_visits = VISITS in self.roster["quality"]
        is_rate = is_total(name) and (has_visits or shortest < _SAME_LENGTH * longest)
        title = name_measure(name, self.length_unit)
        rate_title = (
            re.sub(r"( \([^(]*\))?$", r" per minute\1", title, count=1) if is_total(name) else title
        )
        animals = self._enrol(self.animals).with_columns(
            value=self._read(name, is_rate, pl.lit(shortest)),
            is_late=pl.col(name).fill_null(shortest) >= shortest if is_latency(name) else False,
        )
        bins = periods = pl.DataFrame()
        if name in self._bins.columns and not is_latency(name):
            bins = self._bins.with_columns(value=self._read(name, is_rate, pl.lit(None)))
        title = rate_title if is_rate else title
        effects = [self._compare(animals, name, title, None)]
        if name in self._periods.columns:
            periods = self._pool_periods(name)
            effects += [
                self._compare(own, name, rate_title, str(period))
                for (period,), own in periods.group_by("period", maintain_order=True)
                if self.groups[0] in own["group"]
            ]
        limit_s = shortest if is_latency(name) else None
        return Endpoint(
            name, title, rate_title, limit_s, animals, bins, periods, pl.concat(effects)
        )

    def _read(self, name: str, is_rate: bool, limit_s: pl.Expr) -> pl.Expr:
        """The endpoint, or null where it cannot be compared with the other animals'."""
        if is_latency(name):
            return pl.when(pl.col("quality") != VISITS).then(restrict_latency(name, limit_s))
        value = compute_rate(name) if is_rate else pl.col(name).cast(pl.Float64)
        # With no speed at all, a total of 0 would say that the fish lay still.
        is_known = count_seconds(name) > 0
        if is_length(name):
            is_known &= pl.col("unit") == self.length_unit
        return pl.when(is_known).then(value)

    def _pool_periods(self, name: str) -> pl.DataFrame:
        """A period that comes again, such as `dark`, gives each animal one value."""
        length, value = pl.col("end_s") - pl.col("start_s"), pl.col("value")
        # Each repeat has its own limit, so that a last one that is cut short does not set all.
        repeat = pl.col("start_s").rank("dense").over("recording", "period")
        periods = self._periods.with_columns(pl.col("period").cast(pl.String), repeat=repeat)
        read = self._read(name, is_total(name), length.min().over("period", "repeat"))
        seconds = (length if is_latency(name) else count_seconds(name)) * value.is_not_null()
        return (
            periods.sort("start_s", maintain_order=True)
            .with_columns(value=read)
            .group_by("period", "recording", "id", *_ROSTER, maintain_order=True)
            .agg(value=((value * seconds).sum() / seconds.sum()).fill_nan(None))
            .with_columns(is_late=False)
        )

    def _compare(
        self, animals: pl.DataFrame, name: str, title: str, period: str | None
    ) -> pl.DataFrame:
        """The effects, and what they would be with every marked animal."""

        def compare(table: pl.DataFrame) -> pl.DataFrame:
            return compare_groups(
                table, "value", "group", self.groups[0], "replicate", plate="plate", weight="weight"
            )

        is_used = pl.col("is_used")
        # With no weight, a group keeps its row even if all its animals are left out.
        effects = compare(animals.with_columns(weight=pl.col("weight") * is_used))
        with_all = effects if animals["is_used"].all() else compare(animals)
        counts = animals.group_by("group").agg(
            left_out=(~is_used).sum(),
            never_entered=(is_used & pl.col("is_late") & pl.col("value").is_not_null()).sum()
            if is_latency(name) and period is None
            else pl.lit(None, pl.UInt32),
        )
        of_control = counts.rename(lambda each: "control" if each == "group" else f"control_{each}")
        return (
            effects.with_columns(
                with_all.select(pl.col("difference", "low", "high").name.suffix("_with_marked"))
            )
            .join(counts, "group")
            .join(of_control, "control")
            .sort(pl.col("group").cast(pl.Enum(self.groups)))
            .select(
                pl.lit(name).alias("endpoint"),
                pl.lit(title).alias("measure"),
                pl.lit(period, pl.String).alias("period"),
                pl.exclude("note"),
                "note",
            )
        )


def _trace_origins(recordings: Sequence[Results]) -> dict[str, str]:
    """For each recording, the first of those that `--same-fish-as` chains it to."""
    names = [each.name for each in recordings]
    earlier = [(each.identity or {}).get("same_fish_as") or each.name for each in recordings]
    links = link_rows(pl.Series(names + earlier), pl.Series(names + names))
    return {name: str(link) for name, link in zip(names, links, strict=False)}
