import pytest

from fishtrack.core.errors import FishtrackError
from fishtrack.io.tracks import load_tracks
from fishtrack.pipeline.options import Scales


@pytest.fixture
def source(tmp_path):
    (tmp_path / "pair é.csv").write_text("x1,y1,x2,y2\n0,0,60,80\n1,1,,\n")
    return tmp_path / "pair é.csv"


@pytest.mark.parametrize(
    "target", [["a.parquet"], ["a.csv"], ["a.txt"], ["a.csv", "--format", "deeplabcut"]]
)
def test_every_format_keeps_the_positions(cli, source, target):
    path = source.parent / "new" / target[0]
    outcome = cli("convert", source, path, *target[1:])
    assert (outcome.code, "2 ids, 3 rows" in outcome.out) == (0, True)
    rows = load_tracks(path).table["frame", "id", "x", "y"].rows()
    assert rows == [(0, 1, 0, 0), (0, 2, 60, 80), (1, 1, 1, 1)]


def test_the_flags_reach_a_results_folder(cli, source, caplog):
    folder = source.parent / "results"
    cli("convert", source, folder / "tracks.parquet", "--fps", 10, "--body-length", 4)
    tracks = Scales().load(folder)
    assert (tracks.fps, tracks.body_length, tracks.table["time_s"][-1]) == (10, 4, 0.1)
    assert "assumed" not in caplog.text
    assert cli("convert", folder, folder / "tracks.parquet").code == 2


def test_the_input_is_never_overwritten(cli, source):
    before = source.read_bytes()
    (link := source.with_name("link.csv")).symlink_to(source)
    for pair in [(source, source), (link, source), (source, source.parent / "a/.." / source.name)]:
        outcome = cli("convert", *pair)
        assert (outcome.code, "is the input" in outcome.err) == (2, True)
    assert source.read_bytes() == before


def test_bad_arguments_write_nothing(cli, source):
    assert cli("convert", source, source.with_name("a.xlsx")).code == 2
    assert cli("convert", source, source.with_name("a.csv"), "--fps", "nan").code == 2
    assert cli("convert", source.with_name("none.h5"), source.with_name("a.csv")).code == 2
    assert list(source.parent.iterdir()) == [source]


def test_a_recording_assumes_what_it_lacks_and_says_so(source, caplog):
    source.write_text("x1,y1,x2,y2\n0,0,1,0\n60,80,,\n")
    tracks = Scales().load(source)
    assert (tracks.fps, tracks.body_length, tracks.table["time_s"][-1]) == (30, 5, 1 / 30)
    assert "--fps" in caplog.text
    assert "--body-length" in caplog.text
    source.write_text("1,1,0,0,3,4\n")
    assert Scales(25, None).load(source).body_length == 5
    source.write_text("")
    assert Scales(25, None).load(source).body_length == 1
    with pytest.raises(FishtrackError, match="above 0"):
        Scales(25, -1).load(source)
