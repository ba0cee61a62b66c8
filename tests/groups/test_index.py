"""From analysed plates and tanks to `summary.csv`, `effects.csv` and `index.html`."""

import json
import shutil
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy import stats

import fishtrack
from fishtrack import FishtrackError, Setup, Tracks
from fishtrack.core.outlines import make_rectangle
from fishtrack.core.setup import Arena, Period
from fishtrack.groups.design import Choices
from fishtrack.io.stored.setup import SavedSetup, save_setup
from fishtrack.io.video import write_video
from fishtrack.pipeline.summary import prepare_treatments, summarise
from fishtrack.results.findings import save_findings
from fishtrack.synthetic import Plate

FPS, SECONDS = 5, 12
# Each larva swims to the right at this many px/s, from 10 px into its well of 200 px.
SPEEDS = {"A": [12, 13, 14, 15, np.nan], "B": [5, 6, 7, 11, 0]}
MAP = "drug,1,2,3,4,5\nA" + ",DMSO" * 5 + "\nB" + ",<i>$x^$" * 5
LEAN = [f"analyses.{name}=null" for name in ("places", "pairs", "patterns")]


def make_paths():
    time = np.arange(FPS * SECONDS)[:, None] / FPS
    x = 200 * (np.arange(10) % 5) + 10 + time * np.ravel(list(SPEEDS.values()))
    return np.stack([x, 0 * x + 100 + 200 * (np.arange(10) // 5)], axis=-1)


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    """A `plate` whose zone begins 110 px ahead of each larva, and a `tank` of three fish."""
    folder, corners = (
        tmp_path_factory.mktemp("groups"),
        200 * np.indices((2, 5)).reshape(2, -1).T[:, ::-1],
    )
    arenas = [
        Arena(
            f"{'AB'[y // 200]}{x // 200 + 1}", make_rectangle(np.array([x, y]), np.add((x, y), 200))
        )
        for x, y in corners
    ]
    zone = [make_rectangle(np.add(each, (120, 0)), each + 200) for each in corners]
    periods = [Period("dark", 0, 3), Period("light", 3, 6), Period("dark", 6, 12)]
    setup = Setup(
        10,
        zones={"top": zone, "bottom": zone[:1]},
        arenas=arenas,
        bin_s=5,
        periods=periods,
        assay="novel-tank",
    )
    save_setup(SavedSetup(setup), folder / "plate.json")
    save_setup(SavedSetup(replace(setup, arenas=(), periods=())), folder / "tank.json")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "fishtrack.pipeline.analyze.save_findings",
            lambda findings, *where: save_findings(replace(findings, pictures={}), *where),
        )
        for name, paths in ("plate", make_paths()), ("tank", make_paths()[:, :3]):
            source = folder / f"{name}.parquet"
            fishtrack.save_tracks(Tracks.from_array(paths, fps=FPS, body_length=10), source)
            fishtrack.analyze(source, folder, setup=folder / f"{name}.json", overrides=LEAN)
    return folder


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def add(analysed, out):
    """Copies a recording under a new name, perhaps with other columns, or cut to an end."""

    def copy(kind, name, end_s=None, **columns):
        folder = shutil.copytree(analysed / kind, out / name)
        record = json.loads((folder / "analyze.run.json").read_text())
        record["input"] = str(analysed / f"{name}.parquet")
        record["setup"]["end_s"] = end_s
        (folder / "analyze.run.json").write_text(json.dumps(record))
        path = folder / "fish_summary.csv"
        pl.read_csv(path).with_columns(**columns).write_csv(path)
        return folder

    return copy


@pytest.fixture
def compare(out, monkeypatch):
    """Summarises with this table, and without the slow pictures. Returns the whole-time effects."""
    for name in "draw_endpoint", "draw_periods", "draw_overview", "_embed":
        monkeypatch.setattr(f"fishtrack.report.page.index.{name}", lambda *_: "data:,")
    monkeypatch.setattr(fishtrack.Results, "endpoints", ["distance", "in_top_latency_s"])

    def run(text=None, **choices):
        if path := text and out.parent / "plan.csv":
            path.write_text(text)
        summarise(out, prepare_treatments(path, Choices(**choices), [], out))
        effects = pl.read_csv(out / "effects.csv").filter(pl.col("period").is_null())
        return {row["endpoint"]: row for row in effects.to_dicts()}

    return run


def read_page(out):
    return " ".join((out / "index.html").read_text().split())


def test_one_plate_with_a_map_shows_its_effect(cli, analysed, add, out, monkeypatch):
    monkeypatch.setattr(fishtrack.Results, "endpoints", ["mean_speed", "in_top_latency_s"])
    add("plate", "plate")
    (plan := out.parent / "map.csv").write_text(MAP)
    monkeypatch.setattr("fishtrack.cli.analyze.run_inputs", lambda *_, **__: 0)
    outcome = cli("analyze", analysed / "plate.parquet", "--treatments", plan, "--out", out)
    assert (outcome.code, outcome.out) == (0, f"Open {out / 'index.html'} for the groups\n")

    summary = pl.read_csv(out / "summary.csv")
    assert summary.columns[:4] == ["recording", "id", "arena", "drug"]
    marked = summary.filter(pl.col("quality") != "good").select("arena", "id", "quality")
    assert marked.rows() == [("A5", None, "empty"), ("B5", 10, "never moves")]

    effects = pl.read_csv(out / "effects.csv")
    assert effects["period"].to_list() == [None, "dark", "light"] * 2
    speed, latency = effects.filter(pl.col("period").is_null()).to_dicts()
    peer = stats.ttest_ind(SPEEDS["B"][:4], SPEEDS["A"][:4], equal_var=False)
    assert (10 * speed["low"], 10 * speed["high"]) == pytest.approx(
        peer.confidence_interval(), 0.03
    )
    assert (speed["left_out"], speed["difference_with_marked"]) == (1, pytest.approx(-0.77, 0.03))
    # Three larvae never reach the zone, and one does after 10 s.
    assert (latency["never_entered"], latency["mean"]) == (3, pytest.approx(11.5, abs=0.1))

    page = read_page(out)
    assert page.count("data:image/png") == 5
    assert "made by <b>drug</b>, and the control is <b>DMSO</b>" in page
    assert "empty: A5; never moves: B5" in page
    assert "DMSO<td>4<td>4<td>0 <td>1 empty" in page
    assert "<i>" not in page


def test_choices_are_kept_and_can_be_changed(add, compare):
    add("plate", "plate")
    assert compare(MAP, marked="keep")["distance"]["units"] == 5
    changed = compare(control="<i>$x^$")["distance"]
    assert (changed["group"], changed["control_units"]) == ("DMSO", 5)
    assert compare()["distance"] == changed


def test_plates_are_blocks_unless_one_was_filmed_twice(add, compare):
    add("plate", "a")
    add("plate", "b", distance=pl.col("distance") + 1000)
    rows = [f"{row}0{at},{row == 'B':d}" for row in "ab".upper() for at in range(1, 6)]
    effect = compare("\n".join(["Well,dose", *rows]))["distance"]
    assert (effect["design"], effect["units"]) == ("within plates", 8)
    assert effect["low"] < (7.25 - 13.5) * SECONDS / 10 < effect["high"] < 0
    assert compare(unit="well")["distance"]["units"] == 4


def test_tanks_are_the_units_and_too_few_are_told(add, compare, out):
    for at in range(6):
        add("tank", f"t{at}", distance=pl.col("distance") + 10 * (at // 2) + at % 2 * (1 + at / 50))
    plan = "recording,phase,pair\n" + "".join(
        f"t{at},{['before', 'after'][at % 2]},{at // 2}\n" for at in range(6)
    )
    effect = compare(plan)["distance"]
    assert (effect["units"], effect["animals"], effect["low"] < 0) == (3, 9, True)
    effect = compare(plan.replace("pair", "tank"))["distance"]
    assert (effect["design"], effect["low"] > 0) == ("paired", True)

    (out / "t3/run.json").write_text(
        '{"identity": {"same_fish_as": "t1", "estimated_accuracy": 1, "decided": "motion"}}'
    )
    assert compare(plan)["distance"]["low"] is None
    assert (
        "too few tanks or wells for an interval, which needs 3 in each: group after has 2"
        in read_page(out)
    )


def test_unlike_and_poor_recordings_are_not_mixed_in(add, compare, out):
    half = {name: pl.col(name) / 2 for name in ("distance", "tracked_s", "measured_s")}
    add("tank", "a")
    add("tank", "b", end_s=6, **half)
    add("tank", "c", unit=pl.lit("body lengths"), distance=99)
    (add("tank", "d", distance=99) / "run.json").write_text('{"verdict": {"faults": ["x"]}}')
    effects = compare("recording,dose\na,0\nb,1\nc,1\nd,1")
    assert effects["distance"]["measure"] == "Distance per minute (cm)"
    assert effects["distance"]["difference"] == pytest.approx(0)
    assert effects["in_top_latency_s"]["control_mean"] == 6
    assert "Distances and speeds leave out c" in read_page(out)
    assert (
        pl.read_csv(out / "summary.csv")["quality"].to_list() == ["good"] * 9 + ["unreliable"] * 3
    )


def test_a_latency_that_was_not_measured_is_not_taken_for_never(add, compare):
    add("tank", "a")
    add("tank", "b", in_top_latency_s=None, in_top_entries=None)  # as the first release left it
    latency = compare("recording,dose\na,0\nb,1")["in_top_latency_s"]
    assert (latency["mean"], latency["never_entered"]) == (None, 0)
    assert "animals without a value: 3" in latency["note"]


def test_a_well_is_a_note_where_each_was_filmed_by_itself(add, compare, out):
    add("tank", "a")
    add("tank", "b")
    compare("recording,Well,dose\na,A01,0\nb,A02,1")
    assert pl.read_csv(out / "summary.csv").row(-1)[:4] == ("b", 3, "A02", 1)


def test_an_unknown_well_loses_nothing(add, compare, out):
    add("plate", "a")
    before = compare(MAP)
    add("plate", "b")
    with pytest.raises(FishtrackError, match="the well C1, which a does not have"):
        compare(MAP + "\nC,DMSO")
    assert len(pl.read_csv(out / "summary.csv")) == 20
    assert compare()["distance"]["units"] == 2 * before["distance"]["units"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--arenas", "2x3"], "wells A4, A5, B4, B5,"),
        (["--arenas", "auto"], "wells A4, A5, B4, B5,"),
        ([], "no arenas"),
    ],
)
def test_an_unknown_well_is_told_before_tracking(cli, tmp_path, out, flags, cause):
    write_video(tmp_path / "a.mp4", Plate(2, 3, (192, 128), seconds=0.4).images(), 25)
    (tmp_path / "map.csv").write_text(MAP)
    outcome = cli(
        "analyze", tmp_path / "a.mp4", *flags, "--treatments", tmp_path / "map.csv", "--out", out
    )
    assert (outcome.code, outcome.err.count("\n"), out.exists()) == (2, 1, False)
    assert cause in outcome.err
