import json
import runpy
from pathlib import Path

import polars as pl
import pytest

from fishtrack.io.labels.voc import save_voc
from fishtrack.io.tracks import load_tracks, save_tracks

# Two fish in six frames. The tracker is a pixel off, and gives the second a new id in the fourth.
TRUTH = [(f, fish, 3.5 * f, 50 * fish, 20, 10) for f in range(1, 7) for fish in (1, 2)]
TRACKS = [(f, 3 if fish == 2 and f > 3 else fish, x + 1, *rest) for f, fish, x, *rest in TRUTH]
HEADER = "frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z\n"
EXPECTED = {"MOTA": 11 / 12, "MOTP": 19 / 21, "IDF1": 0.75, "IDSW": 1, "FP": 0, "FN": 0, "MT": 2}


def to_mot(rows, tail=",1,-1,-1,-1"):
    return "".join(",".join(map(str, row)) + tail + "\n" for row in rows)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def select(outcome):
    figures = json.loads(outcome.out)
    return {key: figures[key] for key in EXPECTED}


@pytest.fixture
def evaluate(cli, tmp_path):
    def run(truth, tracks, *options):
        files = write(tmp_path / "gt.txt", truth), write(tmp_path / "tracks.txt", tracks)
        return cli("evaluate", *files, *options)

    return run


@pytest.fixture
def data_set(tmp_path):
    truth = write(tmp_path / "data" / "a.day.2" / "gt" / "gt.txt", to_mot(TRUTH))
    save_voc(load_tracks(truth), tmp_path / "data" / "test" / "b [é]" / "Annotations")
    tracks = write(tmp_path / "out" / "a.day.2.txt", to_mot(TRACKS))
    save_tracks(load_tracks(tracks, fps=10), tmp_path / "out" / "b [é]" / "tracks.parquet")
    return tmp_path / "data", tmp_path / "out"


DIALECTS = {
    "frames from 0": lambda rows: to_mot((f - 1, *rest) for f, *rest in rows),
    "ids from 0": lambda rows: to_mot((f, fish - 1, *rest) for f, fish, *rest in rows),
    "floats": lambda rows: to_mot([f"{value:.6e}" for value in row] for row in rows),
    "6 columns": lambda rows: to_mot(rows, ""),
    "7 columns": lambda rows: to_mot(rows, ",0.9"),
    "class 0": lambda rows: to_mot(rows, ",1,0"),
    "class 7": lambda rows: to_mot(rows, ",1,7,0.5"),
    "spaces": lambda rows: to_mot(rows).replace(",", "  "),
    "tabs": lambda rows: to_mot(rows).replace(",", "\t"),
    "trailing comma": lambda rows: to_mot(rows, ",1,-1,-1,-1,"),
    "header": lambda rows: HEADER + to_mot(rows),
    "title and capitals": lambda rows: "Tank 3\n\n" + HEADER.upper() + to_mot(rows),
    "decimal commas": lambda rows: to_mot(rows).replace(",", ";").replace(".", ","),
    "blank rows": lambda rows: to_mot(rows).replace("\n", "\r\n,,,\r\n\r\n"),
    "UTF-16": lambda rows: to_mot(rows).encode("utf-16"),
    "unsorted": lambda rows: to_mot(rows[::-1]),
}


@pytest.mark.parametrize("dialect", DIALECTS.values(), ids=DIALECTS)
def test_every_dialect_of_mot_gives_the_same_score(evaluate, dialect):
    for texts in ((dialect(TRUTH), to_mot(TRACKS)), (to_mot(TRUTH), dialect(TRACKS))):
        outcome = evaluate(*texts, "--json")
        assert select(outcome) == pytest.approx(EXPECTED)
        assert "warning" not in outcome.err


def test_rows_flagged_0_are_ignored_in_the_truth_only(evaluate):
    truth = to_mot(TRUTH) + to_mot([(1, 9, 500, 500, 5, 5)], ",0,1,1")
    assert select(evaluate(truth, to_mot(TRACKS, ",0"), "--json")) == pytest.approx(EXPECTED)


@pytest.mark.parametrize("truth", [to_mot(TRUTH[:1]), "frame,id,x,y\n0,1,2,3"])
def test_an_empty_tracker_file_is_all_misses(evaluate, truth):
    figures = json.loads(evaluate(truth, "", "--json").out)
    assert (figures["FN"], figures["ML"], figures["HOTA"], figures["MOTA"]) == (1, 1, 0, 0)


def test_an_off_by_one_is_named_with_the_flag_that_mends_it(evaluate):
    truth = "frame,id,x,y\n" + to_mot(((f, fish, x + 10, y + 5) for f, fish, x, y, *_ in TRUTH), "")
    assert "pass --shift-truth -1" in evaluate(truth, to_mot(TRACKS)).err
    outcome = evaluate(truth, to_mot(TRACKS), "--shift-truth", "-1", "--json")
    assert "off-by-one" not in outcome.err
    assert select(outcome)["MOTA"] == pytest.approx(EXPECTED["MOTA"])


def test_points_need_a_distance_or_a_body_length(evaluate):
    files = "frame,id,x,y\n0,1,0,0", "frame,id,x,y\n0,1,3,4"
    refusal = evaluate(*files)
    assert (refusal.code, refusal.out, refusal.err.count("\n")) == (2, "", 1)
    assert "--max-distance or --body-length" in refusal.err
    assert select(evaluate(*files, "--json", "--max-distance", 5))["FN"] == 0
    assert select(evaluate(*files, "--json", "--body-length", 9))["FN"] == 1
    assert evaluate(*files, "--max-distance", 0).code == 2


def test_a_data_set_is_scored_per_sequence_and_combined(cli, data_set, tmp_path):
    outcome = cli("evaluate", *data_set, "--json", "--switches", tmp_path / "switches.csv")
    assert select(outcome) == pytest.approx(EXPECTED | {"IDSW": 2, "MT": 4})
    assert list(json.loads(outcome.out)["sequences"]) == ["a.day.2", "b [é]"]
    assert (tmp_path / "switches.csv").read_text("utf-8-sig").splitlines() == [
        "sequence,frame,time_s,true_id,old_id,new_id",
        "a.day.2,3,,2,2,3",
        "b [é],3,0.3,fish2,2,3",
    ]
    table = cli("evaluate", *data_set).out
    assert "all 2 combined" in table
    assert table.count("91.67") == 3


@pytest.mark.parametrize("truth", ["a.day.2", "a.day.2/gt/gt.txt", "test/b [é]/Annotations"])
def test_one_sequence_finds_its_tracks_by_name(cli, data_set, truth):
    outcome = cli("evaluate", data_set[0] / truth, data_set[1], "--json")
    assert select(outcome) == pytest.approx(EXPECTED)


def test_a_bad_sequence_does_not_stop_the_others(cli, data_set):
    write(data_set[1] / "a.day.2.txt", to_mot([*TRACKS, TRACKS[0]]))
    outcome = cli("evaluate", *data_set, "--json")
    assert outcome.code == 2
    assert "a.day.2.txt, line 13: id 1 stands twice" in outcome.err
    assert select(outcome) == pytest.approx(EXPECTED)
    assert list(json.loads(outcome.out)["errors"]) == ["a.day.2"]


@pytest.mark.parametrize(
    ("truth", "tracks", "words"),
    [
        ("nowhere", "out", "does not exist"),
        ("data", "nowhere", "does not exist"),
        ("out", "out", "holds no gt/gt.txt"),
        ("data", "out/a.day.2.txt", "one file for 2 sequences"),
        ("data/a.day.2", "data/test", "holds no a.day.2/tracks.*"),
    ],
)
def test_wrong_paths_get_one_sentence(cli, data_set, tmp_path, truth, tracks, words):
    outcome = cli("evaluate", tmp_path / truth, tmp_path / tracks)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert words in outcome.err


def test_two_sequences_of_one_name_are_refused(cli, data_set):
    write(data_set[0] / "test" / "a.day.2" / "gt.txt", to_mot(TRUTH))
    assert "has the same name" in cli("evaluate", *data_set).err


def test_the_script_compares_the_complete_runs(data_set, tmp_path):
    truth, run = data_set
    partial_run = write(tmp_path / "partial" / "a.day.2.txt", to_mot(TRACKS)).parent
    script = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "evaluate.py"))
    with pytest.raises(SystemExit, match="2"):
        script["compare_runs"](truth, [partial_run, run], csv=tmp_path / "runs.csv")
    rows = pl.read_csv(tmp_path / "runs.csv").select("sequence", "IDSW").rows()
    assert rows == [("a.day.2", 1), ("b [é]", 1), ("combined", 2)]


def test_truth_on_some_frames_is_scored_on_those(evaluate):
    files = to_mot(row for row in TRUTH if row[0] in (1, 5)), to_mot(TRACKS)
    assert "pass --labelled-frames" in evaluate(*files).err
    outcome = evaluate(*files, "--labelled-frames", "--json")
    assert (outcome.err, select(outcome)["FP"], select(outcome)["MOTA"]) == ("", 0, 0.75)
    assert "--labelled-frames" not in evaluate(to_mot(TRUTH), to_mot(TRACKS)).err


def test_each_side_has_its_own_columns(evaluate):
    truth = to_mot(((fish, f - 1, *box) for f, fish, *box in TRUTH), "")
    options = "--truth-columns", "id,frame,left,top,width,height", "--from", "mot", "--json"
    assert select(evaluate(truth, to_mot(TRACKS), *options)) == pytest.approx(EXPECTED)
