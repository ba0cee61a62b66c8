import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scenes import make_points

import fishtrack
from fishtrack.agents import (
    Environment,
    Miner,
    fit_environment,
    load_map,
    load_patterns,
    save_patterns,
    simulate,
)
from fishtrack.agents.forest import make_percepts
from fishtrack.agents.profile import measure_profile
from fishtrack.agents.pulls import fit_pulls
from fishtrack.agents.samples import take_samples
from fishtrack.pipeline.config import build, load_config
from fishtrack.synthetic import TankSettings, simulate_tank

KINDS = ["absolute", "relative", "turned", "heading"]
BOX = replace(load_map("box"), cell=100.0, origin=(0.0, 0.0))
PAPER = build(load_config("analysis", ["patterns=paper"]).patterns.miner)
EACH_FRAME = replace(PAPER, interval_frames=1, look_ahead=1)


def visit(*cells):
    """One animal in these (row, column) cells of 100 px, with None for a gap."""
    points = np.array([cell[::-1] if cell else (np.nan, np.nan) for cell in cells], float)
    return replace(make_points(100 * points[:, None] + 50), body_length=1000)


@pytest.fixture(scope="module")
def shoal():
    tracks = simulate_tank(
        TankSettings(fish=3, seconds=60, fps=10, size=(480, 480), body_length=24, shoaling=0.9)
    ).truth
    return replace(tracks, body_length=24)


def test_patterns_are_counted_as_rows_and_columns_and_never_span_a_gap():
    tracks = visit((1, 1), (1, 2), (1, 1), (2, 1), (1, 1), (1, 2), None, (3, 3), (3, 3))
    table = replace(EACH_FRAME, locations="absolute").mine(tracks, BOX).table
    assert table.select("location", "rows", "columns", "probability").rows() == [
        ("21", [0], [1], 2 / 3),
        ("21", [1], [0], 1 / 3),
        ("22", [0], [-1], 1),
        ("40", [-1], [0], 1),
        ("61", [0], [0], 1),
    ]
    assert replace(EACH_FRAME, look_ahead=5).mine(tracks, BOX).table["location"].to_list() == [
        "wwwwoowooL"
    ]
    with pytest.raises(fishtrack.FishtrackError, match="long enough"):
        replace(EACH_FRAME, look_ahead=6).mine(tracks, BOX)


@pytest.mark.parametrize("kind", KINDS)
def test_probabilities_sum_to_one_and_a_saved_file_gives_the_same_run(shoal, tmp_path, kind):
    patterns = Miner(kind, look_ahead=2).mine(shoal, fit_environment(shoal.points, 12))
    np.testing.assert_allclose(
        patterns.table.group_by("location").agg(pl.sum("probability"))["probability"], 1
    )
    save_patterns(patterns, tmp_path / "patterns.parquet")
    first, again, other = (
        simulate(each, seconds=3, agents=4, seed=seed).tracks.table
        for each, seed in ((patterns, 1), (load_patterns(tmp_path), 1), (patterns, 2))
    )
    assert (first.equals(again), first.equals(other), len(first)) == (True, False, 300)


def test_turned_descriptors_carry_a_habit_round_all_four_walls():
    room = Environment(("wwwww", *["wooow"] * 3, "wwwww"), cell=100.0, origin=(0.0, 0.0))
    patterns = replace(EACH_FRAME, locations="turned").mine(
        visit(*[(0, n) for n in range(5)]), room
    )
    assert len(patterns.table) == 4
    run = simulate(patterns, seconds=2, agents=10, waypoints=1).tracks.table.tail(400)
    offsets = run.with_columns(pl.col("x", "y") - 250)
    assert (offsets.select(pl.max_horizontal(pl.col("x", "y").abs())).to_series() == 200).all()
    clockwise = pl.col("x") * pl.col("y").shift(-1) > pl.col("y") * pl.col("x").shift(-1)
    assert offsets.select(clockwise.over("id").all()).item()


def test_illegal_patterns_are_dropped_and_the_rest_renormalised():
    hall = Environment(("o" * 7,), cell=100.0, origin=(0.0, 0.0))
    moves = [cell for step in [1] * 3 + [2] + [-3] * 96 for cell in ((0, 3), (0, 3 + step), None)]
    patterns = EACH_FRAME.mine(visit(*moves), hall)
    run = simulate(
        patterns, seconds=2 / 30, agents=6000, waypoints=1, environment=Environment(("ooo",))
    )
    start, end = run.tracks.points[:, 0].reshape(2, -1)
    assert np.mean(end[start == 50] == 150) == pytest.approx(0.75, abs=0.03)
    assert run.draws["stayed"] == (start == 250).sum()
    assert run.backed_off == pytest.approx(2 / 3, abs=0.03)


def test_a_move_between_areas_goes_by_the_gates():
    patterns = replace(EACH_FRAME, locations="absolute").mine(visit((1, 3), (1, 8), (1, 3)), BOX)
    tracks = simulate(patterns, seconds=0.5, agents=30, waypoints=20).tracks
    ground = np.array(list("-bginotw"))[
        BOX.ground[BOX.find_cells(BOX.to_places(tracks.points))]
    ].reshape(-1, 30)
    assert {"g", "t"} <= set(ground.ravel()) <= set("ginotw")
    assert np.abs(np.diff(tracks.points.reshape(-1, 30, 2), axis=0)).max() < 100


@given(st.integers(0, 9999), st.sampled_from(KINDS[1:]), st.booleans(), st.integers(1, 6))
def test_no_agent_enters_a_blocked_cell_or_leaves_a_random_map(
    shoal, seed, kind, whole_cells, waypoints
):
    random = np.random.default_rng(seed)
    world = Environment(
        tuple(map("".join, random.choice(list("-bbginoootw"), random.integers(1, 9, 2))))
    )
    assume(world.legal.any())
    brief = replace(shoal, table=shoal.table.head(300))
    patterns = Miner(kind, 0.5, look_ahead=2, whole_cells=whole_cells).mine(
        brief, fit_environment(shoal.points, 20)
    )
    run = simulate(
        patterns, seconds=10, agents=5, seed=seed, environment=world, waypoints=waypoints
    )
    columns, rows = (
        ((run.tracks.points - run.environment.origin) // run.environment.cell).astype(int).T
    )
    assert min(rows.min(), columns.min()) >= 0
    assert world.legal[rows, columns].all()


def measure_errors(patterns, source, world, agents, seed=0):
    def profile(tracks):
        return measure_profile(take_samples(tracks, world, patterns.interval_s), world)

    runs = (
        simulate(each, seconds=400, agents=agents, seed=seed).tracks
        for each in (patterns, patterns.make_random_walk())
    )
    ours, walk = (profile(source).compare(profile(run)) for run in runs)
    return {name: ours[name] / walk[name] for name in profile(source).quantiles}


def test_agents_shoal_and_turn_as_their_source_does(shoal):
    world = fit_environment(shoal.points, 40)
    errors = measure_errors(Miner().mine(shoal, world), shoal, world, 3)
    assert max(errors["turning"], errors["neighbour distance"]) < 0.5


def test_agents_keep_a_pace_that_the_fixed_classes_cannot_tell_apart():
    """The pace rises slowly and then falls at once, so the next move follows from the last."""
    paces = np.tile(np.linspace(1, 8, 40), 60)
    places = 200 * np.exp(1j * paces.cumsum() / 200)
    tracks = fishtrack.Tracks.from_array(
        np.c_[places.real, places.imag][:, None], fps=5, body_length=20
    )
    plain = Environment(("o" * 400,) * 400, cell=20.0, origin=(-4000.0, -4000.0))

    def measure_unsteadiness(miner):
        run = simulate(miner.mine(tracks, plain), seconds=40, agents=5, waypoints=1).tracks
        steps = np.linalg.norm(np.diff(run.points.reshape(-1, 5, 2), axis=0), axis=2)
        return np.median(np.abs(np.diff(steps, axis=0)))

    assert measure_unsteadiness(Miner()) < 0.25 < measure_unsteadiness(Miner(trees=0))


def test_a_lone_agent_does_not_move_by_the_trees_of_a_shoal(shoal):
    patterns = Miner().mine(shoal, fit_environment(shoal.points, 20))
    alone, together = (simulate(patterns, seconds=4, agents=count).draws for count in (1, 3))
    assert alone["ground situation"] == 0 < together["ground situation"]


@pytest.mark.parametrize(
    ("name", "value"), [("above", 0), ("above", 10**6), ("percepts", 99), ("roots", -1)]
)
def test_damaged_trees_are_refused(shoal, tmp_path, name, value):
    file = tmp_path / "patterns.parquet"
    save_patterns(Miner().mine(shoal, fit_environment(shoal.points, 12)), file)
    facts = json.loads(pl.read_parquet_metadata(file)["fishtrack_patterns"])
    facts["senses"]["forest"][name][0] = value
    table = pl.read_parquet(file.read_bytes())
    table.write_parquet(file, metadata={"fishtrack_patterns": json.dumps(facts)})
    with pytest.raises(fishtrack.FishtrackError, match="damaged"):
        load_patterns(file)


def test_the_commands_close_the_loop_and_refuse_absolute_patterns_elsewhere(cli, shoal, tmp_path):
    fishtrack.save_tracks(replace(shoal, units="cm"), tmp_path / "shoal.parquet")
    assert cli("patterns", tmp_path / "shoal.parquet", "--out", tmp_path).code == 0
    flags = "--seconds", 5, "--agents", 2, "--out", tmp_path / "run"
    assert cli("simulate", tmp_path / "shoal", *flags, "--closed-loop").code == 0
    tracks = fishtrack.load_tracks(tmp_path / "run/tracks.parquet")
    assert (tracks.units, tracks.body_length, len(tracks)) == ("cm", 24, 250)
    errors = dict(
        pl.read_csv(tmp_path / "run/comparison.csv").select("run", "wall_distance").rows()
    )
    assert errors["filmed"] == pytest.approx(errors["simulated"], abs=5)
    assert cli("behaviour", tmp_path / "run/tracks.csv", "--out", tmp_path).code == 0

    paper = (
        "patterns",
        tmp_path / "shoal.parquet",
        "--out",
        tmp_path,
        "--map",
        "box",
        "patterns=paper",
    )
    cli(*paper)
    assert cli("simulate", tmp_path / "shoal", *flags, "--map", "six-areas").code == 0
    cli(*paper, "patterns.miner.locations=absolute")
    assert cli("simulate", tmp_path / "shoal", *flags, "--map", "box").code == 0
    assert "own map" in cli("simulate", tmp_path / "shoal", *flags, "--map", "six-areas").err
    assert (
        "not a file of fishtrack patterns"
        in cli("simulate", tmp_path / "shoal.parquet", *flags).err
    )


def test_python_and_the_command_line_have_the_same_defaults():
    assert build(load_config("analysis").patterns.miner) == Miner()


def test_simulated_tetras_are_like_the_half_that_was_not_mined(shared_data):
    file = shared_data / "pairs/rummy-nose/raw_positions_02P1903.dat"
    whole = fishtrack.load_tracks(file, fps=25, body_length=55)
    first, second = (replace(whole, table=whole.table[start : start + 7500]) for start in (0, 7500))
    world = fit_environment(whole.points[:15_000], 40)
    patterns = Miner().mine(first, world)
    # One run of two agents is noisy: its neighbour distance ranges from 0.09 to 0.31 over seeds.
    runs = [measure_errors(patterns, second, world, 2, seed) for seed in range(3)]
    errors = {name: np.mean([run[name] for run in runs]) for name in runs[0]}
    assert max(errors["wall distance"], errors["turning"]) < 1
    assert errors["neighbour distance"] < 0.3


def test_a_faint_pull_is_found_among_what_the_leaves_explain():
    random = np.random.default_rng(0)
    bearings, leaves = np.exp(2j * np.pi * random.random(20_000)), random.integers(50, size=20_000)
    ones = np.ones(len(leaves), complex)
    percepts = make_percepts(99 * ones, ones, 3 * bearings[:, None], ones[:, None])
    roots = 1 + leaves / 50 + 0.05 * bearings + random.normal(0, 0.3, len(leaves)) * 1j
    pulls = fit_pulls(percepts, roots * np.abs(roots), leaves[:, None])
    assert np.abs(pulls.predict(percepts) - 0.05 * bearings).max() < 0.015
    assert (pulls.room, pulls.spacing) == pytest.approx((3, 3))


def test_walls_turn_agents_aside_and_do_not_slow_them():
    random = np.random.default_rng(0)
    steps = random.choice([1, 30], 3000) * np.exp(2j * np.pi * random.random(3000))
    path = np.c_[steps.real, steps.imag].cumsum(axis=0)
    tracks = fishtrack.Tracks.from_array(path[:, None], fps=5, body_length=20)
    plain = Environment(("o" * 200,) * 200, cell=40.0, origin=(-4000.0, -4000.0))
    tank = Environment(("ooo",) * 3)
    run = simulate(
        Miner().mine(tracks, plain), seconds=20, agents=30, environment=tank, waypoints=1
    )
    moves = np.linalg.norm(np.diff(run.tracks.points.reshape(-1, 30, 2), axis=0), axis=2)
    assert moves.mean() == pytest.approx(15.5, rel=0.08)
