import json
import pickle
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishtrack.core.errors import InputError
from fishtrack.io.tracks import load_tracks

POINTS = np.random.default_rng(0).uniform(0, 500, (6, 3, 2))
POINTS[0, 0] = POINTS[4, 2] = np.nan
FACTS = {"frames_per_second": 28, "body_length": np.float64(57.5)}


def assert_holds_the_points(tracks):
    assert len(tracks) == 16
    assert tracks.points == pytest.approx(POINTS[tracks.frames, tracks.ids - 1])


def write_pickled_npy(path, content, protocol=4):
    with path.open("wb") as file:
        header = {"descr": "|O", "fortran_order": False, "shape": ()}
        np.lib.format.write_array_header_1_0(file, header)
        pickle.dump(np.array(content, object), file, protocol)
    return path


@pytest.mark.parametrize("protocol", [2, 3, 4, 5])
@pytest.mark.parametrize("points", [POINTS, np.asfortranarray(POINTS), POINTS.astype(">f4")])
def test_idtrackerai_pickles_are_read_as_data(tmp_path, protocol, points):
    content = FACTS | {"trajectories": points, "identities_labels": ["a", "b", "c"]}
    tracks = load_tracks(write_pickled_npy(tmp_path / "t.npy", content, protocol))
    assert_holds_the_points(tracks)
    assert (tracks.fps, tracks.body_length, tracks.table["name"][0]) == (28, 57.5, "b")


def test_a_pickle_that_would_create_a_file_does_not(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    path = write_pickled_npy(tmp_path / "t.npy", {"trajectories": POINTS, "areas": Trap()})
    with pytest.raises(InputError, match=r"would run .* export the tracks as CSV"):
        load_tracks(path)
    np.savez(tmp_path / "t_fish0.npz", frame=np.array([Trap()]))
    with pytest.raises(InputError):
        load_tracks(tmp_path / "t_fish0.npz")
    assert not (tmp_path / "sprung").exists()


@given(st.floats(0, 0.999), st.booleans())
def test_an_npy_file_cut_short_is_refused(tmp_path_factory, share, is_pickled):
    path = tmp_path_factory.getbasetemp() / "cut.npy"
    np.save(path, {"trajectories": POINTS} if is_pickled else POINTS)
    data = path.read_bytes()
    path.write_bytes(data[: max(6, int(share * len(data)))])
    with pytest.raises(InputError):
        load_tracks(path)


def test_idtrackerai_hdf5_csv_and_bare_arrays_agree(tmp_path):
    np.save(tmp_path / "bare.npy", POINTS)
    assert_holds_the_points(load_tracks(tmp_path / "bare.npy"))
    with h5py.File(tmp_path / "t.h5", "w") as file:
        file["trajectories"] = POINTS
        file.attrs.update(FACTS)
    rows = np.column_stack([np.round(np.arange(6) / 28, 3), POINTS.reshape(6, -1)])
    header = "seconds,x1,y1,x2,y2,x3,y3"
    np.savetxt(tmp_path / "trajectories.csv", rows, delimiter=",", header=header, comments="")
    (tmp_path / "attributes.json").write_text(json.dumps(FACTS))
    for path in (tmp_path / "t.h5", tmp_path / "trajectories.csv", tmp_path):
        assert_holds_the_points(tracks := load_tracks(path))
        assert (tracks.fps, tracks.body_length) == (28, 57.5)
        assert tracks.table["time_s"][-1] == pytest.approx(5 / 28)


def test_a_trex_folder_is_one_recording(tmp_path):
    for number, (x, y) in enumerate(np.nan_to_num(POINTS, nan=np.inf).transpose(1, 2, 0), 1):
        columns = {"frame": np.arange(6), "time": np.arange(6) / 25, "midline_length": [30] * 6}
        columns |= {"X": x + 9, "Y": y, "X#wcentroid": x, "Y#wcentroid": y}
        np.savez(tmp_path / f"tank_fish{number}.npz", cm_per_pixel=[0.1], **columns)
    assert_holds_the_points(tracks := load_tracks(tmp_path))
    assert (tracks.fps, tracks.units, tracks.body_length) == (25, "cm", pytest.approx(3))
    (tmp_path / "pond_fish1.csv").write_text("frame,X#wcentroid (cm),blobid\n0,1,2\n")
    with pytest.raises(InputError, match="both pond and tank"):
        load_tracks(tmp_path)
    with pytest.raises(InputError, match="no Y column"):
        load_tracks(tmp_path / "pond_fish1.csv")


def ethovision_rows(subject, samples):
    return [
        ["Number of header lines:", "5"],
        ["Subject name", subject],
        [""],
        ["Trial time", "Recording time", "X center", "Y center"],
        ["s", "s", "mm", "mm"],
        *samples,
    ]


def write_workbook(path, sheets):
    space = "http://schemas.openxmlformats.org"
    with zipfile.ZipFile(path, "w") as archive:
        listed = links = ""
        for n, rows in enumerate(sheets, 1):
            listed += f'<sheet name="Track {n}" sheetId="{n}" r:id="r{n}"/>'
            kind = f"{space}/officeDocument/2006/relationships/worksheet"
            links += f'<Relationship Id="r{n}" Type="{kind}" Target="worksheets/{n}.xml"/>'
            cell = '<c t="inlineStr"><is><t>{}</t></is></c>'.format
            body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
            sheet = f"<worksheet><sheetData>{body}</sheetData></worksheet>"
            archive.writestr(f"xl/worksheets/{n}.xml", sheet)
        prefix = f'xmlns:r="{space}/officeDocument/2006/relationships"'
        book = f"<workbook {prefix}><sheets>{listed}</sheets></workbook>"
        archive.writestr("xl/workbook.xml", book)
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        kind = f"{space}/officeDocument/2006/relationships/officeDocument"
        root = f'<Relationship Id="r" Type="{kind}" Target="xl/workbook.xml"/>'
        archive.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
    return path


SAMPLES = [["7", "0", "1.5", "-2"], ["7.04", "0.04", "-", "-"], ["7.08", "0.08", "3", "4"]]


def test_ethovision_has_a_sheet_for_each_animal(tmp_path):
    sheets = [ethovision_rows("Dory", SAMPLES), ethovision_rows("Nemo", SAMPLES[1:])]
    tracks = load_tracks(write_workbook(tmp_path / "raw.xlsx", sheets))
    expected = [(0, "Dory", 1.5), (2, "Dory", 3), (2, "Nemo", 3)]
    assert tracks.table["frame", "name", "x"].rows() == expected
    assert (tracks.fps, tracks.units) == (25, "mm")
    with pytest.raises(InputError, match="without EthoVision"):
        load_tracks(write_workbook(tmp_path / "other.xlsx", [[["a", "b"]]]))


def test_ethovision_text_is_read_and_an_empty_trial_refused(tmp_path):
    def write(samples):
        lines = ("".join(f'"{c}";' for c in row) for row in ethovision_rows("Dory", samples))
        (tmp_path / "raw.txt").write_text("\r\n".join(lines).replace(".", ","), encoding="utf-16")
        return tmp_path / "raw.txt"

    rows = load_tracks(write(SAMPLES)).table["frame", "time_s", "name", "y"].rows()
    assert rows == [(0, 0, "Dory", -2), (2, 0.08, "Dory", 4)]
    with pytest.raises(InputError, match="empty trial"):
        load_tracks(write([["No samples logged for this track!"]]))


def test_3d_zef_counts_from_one_and_has_depth(tmp_path):
    cameras = ",15,12,13,12,15,7,1" * 2
    (tmp_path / "gt.txt").write_text(f"1,1,19.6,28.3,7.9{cameras}\n2,1,-1,-1,-1{cameras}\n")
    tracks = load_tracks(tmp_path / "gt.txt")
    assert tracks.table["frame", "id", "x", "y", "z"].rows() == [(0, 1, 19.6, 28.3, 7.9)]
    assert (tracks.fps, tracks.units) == (60, "cm")


@pytest.mark.parametrize(
    ("name", "animals", "rows", "fps"),
    [
        ("3d-zef/gt_02.txt", 5, 4500, 60),
        ("deeplabcut/openfield_dlc_inference_example.csv", 1, 2254, None),
        ("deeplabcut/testDLC_csv_table_madlc.csv", 2, 191, None),
        ("deeplabcut/testDLC_h5_table_madlc.h5", 2, 197, None),
        ("deeplabcut/testDLC_square_arena.h5", 1, 451, None),
        ("ethovision/Raw data-Hidden Food Maze-23May2019-Trial     1.xlsx", 1, 6007, 30),
        ("idtrackerai/test_trajectories.npy", 100, 28256, None),
        ("idtrackerai/test_trajectories_idtrackerai_with_border.npy", 8, 4021, 28),
        ("idtrackerai/trajectories.h5", 8, 4057, 28),
        ("idtrackerai/trajectories_csv", 8, 4057, 28),
        ("idtrackerai/trajectories_with_points.npy", 15, 14993, 32),
        ("sleap/SLEAP_single-mouse_EPM.analysis.h5", 1, 17995, None),
        ("sleap/SLEAP_three-mice_Aeon_mixed-labels.analysis.h5", 3, 1575, None),
        ("sleap/minimal_instance.000_centered_pair_low_quality.analysis.csv", 1, 1, None),
        ("sleap/predictions.analysis.h5", 2, 6000, None),
        ("trex", 2, 22093, 25),
        ("trex/beetle.csv", 1, 19, 30),
        ("../pairs/rummy-nose/raw_positions_02P1903.dat", 2, 20000, None),
        ("../pairs/lincoln/expert/pb/l/6.csv", 2, 304, 22.568),
    ],
)
def test_real_files_are_read(shared_data, name, animals, rows, fps):
    tracks = load_tracks(shared_data / "trajectories" / name)
    assert (len(set(tracks.ids)), len(tracks), tracks.fps) == (animals, rows, fps)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("trex/guppies8", "no Y column"),
        ("ethovision/Raw data-Hidden Food Maze-23May2019-Trial    13.xlsx", "empty trial"),
    ],
)
def test_real_files_are_refused_with_their_cause(shared_data, name, cause):
    with pytest.raises(InputError, match=cause):
        load_tracks(shared_data / "trajectories" / name)


def test_the_real_maze_does_not_pull_its_mouse(shared_data):
    (path,) = (shared_data / "trajectories" / "deeplabcut").glob("EPM_*")
    centre = np.loadtxt(path, delimiter=",", skiprows=3, usecols=(52, 53, 54))
    tracks = load_tracks(path)
    is_same = np.isclose(tracks.points, centre[tracks.frames, :2]).all(axis=1)
    assert is_same[centre[tracks.frames, 2] >= 0.6].mean() > 0.97
    assert 60 < tracks.body_length < 130
