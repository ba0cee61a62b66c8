"""Plates and tanks that look unlike the simulated plate, and arenas that hold the unexpected."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
import polars as pl
import pytest

import fishtrack
from fishtrack import FishtrackError
from fishtrack.analyses import Recording
from fishtrack.arenas import find_arenas, learn_backdrop
from fishtrack.arenas.finding import cut_grid
from fishtrack.arenas.headcount import allow_for_missing
from fishtrack.arenas.lattice import fit_lattice
from fishtrack.arenas.patches import Patch
from fishtrack.arenas.walls import match_rims
from fishtrack.core.frames import Frame, Picture
from fishtrack.core.outlines import find_middle, make_rectangle, measure_area
from fishtrack.io.video import write_video
from fishtrack.pipeline.options import Options
from fishtrack.pipeline.setups import SetupPlan

# Grey levels, by the distance from a well's centre in radii.
MENISCUS = [0.7, 0.9, 1, 1.03, 1.08, 1.1], [210, 160, 95, 70, 70, 170]
TWO_RIMS = [0.98, 1, 1.04, 1.05, 1.1, 1.11, 1.14, 1.15], [200, 120, 120, 190, 190, 130, 130, 195]
STEP, RADIUS, LENGTH = 72, 29, 14


@dataclass
class Wells:
    rows: int
    columns: int
    rim: tuple

    @cached_property
    def centres(self):
        return (np.argwhere(np.ones((self.rows, self.columns)))[:, ::-1] + 0.7) * STEP

    @cached_property
    def empty(self):
        y, x = np.mgrid[: int((self.rows + 0.4) * STEP), : int((self.columns + 0.4) * STEP)] + 0.5
        apart = np.min([np.hypot(x - left, y - top) for left, top in self.centres], axis=0)
        return cv2.GaussianBlur(np.interp(apart / RADIUS, *self.rim), (0, 0), 0.7)

    def circling(self, well, angle, radius=18):
        """The place and heading of a larva that swims round its well."""
        way = np.array([np.cos(angle), np.sin(angle)])
        return *(self.centres[well] + radius * way), angle + np.pi / 2

    def swimming(self, frame):
        wells = range(len(self.centres))
        return draw(self.empty, [self.circling(well, well + frame / 3) for well in wells])


def draw(ground, larvae, length=LENGTH):
    shade = np.zeros(ground.shape, np.uint8)
    for x, y, heading in larvae:
        box = (x - 0.5, y - 0.5), (length - 1, length / 6), np.degrees(heading)
        cv2.ellipse(shade, box, 160, -1, cv2.LINE_AA)
    return (ground * (1 - shade / 255)).astype(np.uint8)


def look_at(pictures):
    return learn_backdrop([Frame(0, 0, Picture(each)) for each in pictures])


def measure_radii(arenas):
    return [(measure_area(each.outline) / np.pi) ** 0.5 for each in arenas]


def test_the_wall_is_inside_the_rim_despite_a_meniscus_and_a_passing_hand(caplog):
    wells = Wells(2, 3, MENISCUS)
    pictures = [wells.swimming(frame) for frame in range(0, 27, 3)]
    pictures[0][:70] = 60
    arenas = find_arenas(look_at(pictures))
    assert measure_radii(arenas) == pytest.approx([RADIUS] * 6, abs=1.5)
    assert not caplog.text


def test_wells_with_two_rims_all_get_the_same_one():
    wells = Wells(1, 3, TWO_RIMS)
    sides = np.array([1, 1.11, 1]) * 2 * RADIUS
    patches = [Patch(c, np.full(2, s), 0, True) for c, s in zip(wells.centres, sides, strict=True)]
    matched = match_rims(wells.empty, patches)
    assert [each.sides[0] for each in matched] == pytest.approx([2 * RADIUS] * 3, abs=1)


def test_a_lattice_bends_with_a_wide_lens_and_takes_no_gaps_for_wells():
    def fit(centres):
        return fit_lattice([Patch(each, np.full(2, 30.0), 0, True) for each in centres])

    even = (np.argwhere(np.ones((8, 12)))[:, ::-1] - (5.5, 3.5)) * 50
    bent = even * (1 - 0.05 * (even**2).sum(axis=1, keepdims=True) / 300**2)
    lattice = fit(bent)
    assert lattice.shape == (8, 12)
    assert np.abs(lattice.predict(np.argwhere(np.ones((8, 12)))[:, ::-1]) - bent).max() < 0.5
    assert fit(np.r_[even, even + 25]) is None


def test_a_plate_that_is_partly_out_of_view_is_said_to_be(caplog):
    wells = Wells(3, 6, MENISCUS)
    arenas = find_arenas(look_at([wells.swimming(0)[:, 100:]]))
    middles = np.array([find_middle(each.outline) for each in arenas]) + np.array([100, 0])
    assert np.abs(middles - wells.centres[wells.centres[:, 0] > 100]).max() < 1
    assert "No usual plate has 3 rows of 5" in caplog.text
    assert "edge cuts A1, B1, C1," in caplog.text


def test_tanks_that_fill_the_picture_are_found_by_their_dividers():
    ground = np.full((120, 300), 190.0)
    ground[:, 97:103] = ground[:, 197:203] = 90
    backdrop = look_at(
        draw(ground, [(x, 20 + 15 * frame, 0) for x in (40, 150, 260)]) for frame in range(5)
    )
    middles = [find_middle(each.outline)[0] for each in find_arenas(backdrop)]
    assert middles == pytest.approx([49, 150, 251], abs=2)
    with pytest.raises(FishtrackError, match="2x2 does not fit: the picture shows 1 rows of 3"):
        find_arenas(backdrop, (2, 2))


def test_squared_paper_behind_a_fish_is_no_plate():
    ground = np.full((200, 260), 60.0)
    ground[20:180, 30:230] = 200
    ground[20:180:20, 30:230] = ground[20:180, 30:230:20] = 150
    pictures = (draw(ground, [(80 + 20 * at, 45 + 25 * at, 0.2)], 70) for at in range(5))
    assert len(find_arenas(look_at(pictures))) == 1


def test_the_arenas_are_where_the_plate_was_before_a_knock(tmp_path):
    wells = Wells(3, 4, TWO_RIMS)
    pictures = (np.roll(wells.swimming(frame), 6 * (frame > 4), axis=1) for frame in range(15))
    write_video(tmp_path / "a.mp4", pictures, 15)
    plan = SetupPlan(Options.from_flags(arenas="auto"))
    arenas = plan.find_layout(fishtrack.open_video(tmp_path / "a.mp4")).arenas
    assert np.abs([find_middle(each.outline) for each in arenas] - wells.centres).max() < 1


def test_larvae_that_lie_at_the_wall_or_only_stir_or_share_a_well(tmp_path, caplog):
    wells = Wells(2, 4, MENISCUS)

    def film(frame):
        swimming = [wells.circling(well, frame / 3, 14) for well in (0, 1)]
        second, lying = wells.circling(1, frame / 3 + 3, 14), wells.circling(2, 1, RADIUS - 4)
        stirring = [(*wells.centres[well], frame / 2) for well in range(3, 7)]
        return draw(wells.empty, [*swimming, second, lying, *stirring])

    write_video(tmp_path / "a.mp4", map(film, range(20)), 10)
    tracks = fishtrack.track_video(tmp_path / "a.mp4", tmp_path, arenas="auto", fish=1)
    assert tracks.table["id"].unique().to_list() == [1, 2, 3, 4, 5, 6, 7]
    assert tracks.body_length == pytest.approx(LENGTH, rel=0.2)
    assert "a track may jump between them, in A2." in caplog.text

    unwanted = [f"analyses.{name}=null" for name in ("behaviour", "places", "pairs", "startle")]
    results = fishtrack.analyze(tmp_path / "a", tmp_path / "again", overrides=unwanted)
    statuses = results.get_table("arenas").filter(pl.col("arena").is_in(["A1", "A2", "A3", "B4"]))
    assert statuses["status"].to_list() == ["tracked", "too many fish", "never moves", "empty"]


def test_an_arena_that_steadily_shows_fewer_fish_is_tracked_with_that_number():
    one_died, one_hides, empty = [2, 2, 1, 2, 2], [2, 2, 3, 2, 2], [0] * 5
    assert allow_for_missing(np.c_[one_died, one_hides, empty], 3).tolist() == [2, 3, 3]


def test_another_trackers_table_is_checked_against_the_arenas_zones_and_window(caplog):
    paths = [[[2.0 * frame, 20], [20, 60 + frame / 9]] for frame in range(50)]
    tracks = fishtrack.Tracks.from_array(paths, fps=10, body_length=5)
    arenas = cut_grid(np.zeros(2), np.array([100, 100]), (2, 2))
    zones = {
        "near": [make_rectangle((0, 100), (9, 110))],
        "far": [make_rectangle((900, 0), (909, 9))],
    }
    Recording(tracks, setup=fishtrack.Setup(arenas=arenas, zones=zones)).apply_setup()
    assert "1 tracks leave their arenas" in caplog.text
    assert ("zone 'far'" in caplog.text, "zone 'near'" in caplog.text) == (True, False)
    Recording(tracks, setup=fishtrack.Setup(wall=[make_rectangle((0, 0), (100, 40))])).apply_setup()
    assert "50% of the positions are outside the wall" in caplog.text
    with pytest.raises(FishtrackError, match=r"end at 0:01\.0 is before the tracks begin"):
        Recording(tracks.between(2, None), setup=fishtrack.Setup(end_s=1)).apply_setup()
