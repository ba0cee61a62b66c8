import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from workbooks import write_workbook

from fishtrack import FishtrackError, Tracks
from fishtrack.actions import load_action_labels

TRACKS = Tracks.from_array(np.zeros((100, 2, 2)), fps=10, body_length=1)
WANTED = [("chase", 1, 2, 1.0, 2.5), ("freeze", 2, None, 2.0, 4.0)]
# BORIS's layouts, with fewer of the columns that say nothing of an event.
LAYOUTS = {
    "seconds": "action,id,other_id,start_s,end_s\nchase,1,2,1,2.5\nfreeze,2,,2,4",
    "frames": "BehaviorName,Actor,Target,StartFrame,EndFrame\nfreeze,2,NA,20,39\nchase,1,2,10,24",
    "clock": "Tank 3\nBehaviour,Fish,Other,Start,Stop\nchase,1,2,0:01,0:02.5\nfreeze,2,,0:02,0:04",
    "durations": "action,id,other_id,start_s,duration_s\nchase,1,2,1,1.5\nfreeze,2,,2,2",
    "aggregated": """Observation id,Time offset (s),Subject,Behavior,Modifier #1,Modifier #2,\
Behavior type,Start (s),Stop (s),Duration (s),Image index start
a,10,fish 1,chase,1,fish 2,STATE,11.0,12.5,1.5,10
a,10,fish 2,freeze,None,,STATE,12.0,14.0,2.0,20""",
    "older aggregated": """\
Observation id,Subject,Behavior,Modifiers,Behavior type,Start (s),Stop (s)
a,fish1,chase,fast|fish2,STATE,1.0,2.5
a,fish2,freeze,,STATE,2.0,4.0""",
    "tabular": """Observation id,Subject,Behavior,Modifier #1,Behavior type,Time,Image index
a,fish1,chase,fish2,START,1.0,10
a,fish2,freeze,,START,2.0,20
a,fish1,chase,fish2,STOP,2.5,25
a,fish2,freeze,,STOP,4.0,40""",
    "older tabular": """Observation id,a,,,
,,,,
Time offset (s),10.0,,,
Time,Subject,Behavior,Modifier 1,Status
11.0,fish1,chase,fish2,START
12.0,fish2,freeze,,START
12.5,fish1,chase,fish2,STOP
14.0,fish2,freeze,,STOP""",
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("labels") / "labels"

    def read(text, form=",", **options):
        if form == "xlsx":
            write_workbook(path, text)
        else:
            path.write_text(text.replace(",", form))
        return load_action_labels(path, TRACKS, **options).rows()

    return read


@pytest.mark.parametrize("form", [",", "\t", ";", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_intervals(read, layout, form):
    assert read(LAYOUTS[layout], form) == WANTED


@settings(max_examples=15)
@given(st.lists(st.integers(0, 900), min_size=2, max_size=12, unique=True))
def test_starts_and_stops_pair_up_and_a_last_start_is_left_out(read, ticks):
    times = sorted(tick / 100 for tick in ticks)
    rows = [f"{time},No focal subject,a,{['START', 'STOP'][n % 2]}" for n, time in enumerate(times)]
    found = read("\n".join(["Time,Subject,Behavior,Status", *rows, "9.5,,b,POINT"]))
    pairs = zip(times[::2], times[1::2], strict=False)
    assert found == [*(("a", None, None, *pair) for pair in pairs), ("b", None, None, 9.5, 9.5)]


def test_a_modifier_that_may_be_a_fish_is_not_ignored_silently(read, caplog):
    text = "Subject,Behavior,Modifiers,Start (s),Stop (s)\nresident,bite,intruder,1,1"
    assert read(text, subjects={"resident": 2}) == [("bite", 2, None, 1, 1)]
    assert "'intruder' are ignored" in caplog.text


def test_names_and_observations_are_chosen(read):
    text = "Observation id,Media file name,Subject,Behavior,Modifiers,Start (s),Stop (s)\n"
    text += "one,C:\\films\\tank.mp4,Resident,bite,intruder,1,1\ntwo,b.mp4,intruder,bite,,2,2"
    fish = {"resident": 2, "intruder": 1}
    assert read(text, subjects=fish, recordings=["tank"]) == [("bite", 2, 1, 1, 1)]
    with pytest.raises(FishtrackError, match="--observation"):
        read(text, subjects=fish)
    with pytest.raises(FishtrackError, match="line 3: 'intruder' is not one of the tracks' fish"):
        read(text, recordings=["two"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs the columns"),
        ("action,note\na,b", "needs the columns"),
        ("action,start_s,end_s", "holds no labels"),
        ("action,start,end\na,1,5", "may be seconds or frames"),
        ("action,start_s,end_s\na,5,1", "line 2: the interval ends before"),
        ("action,start_s,end_s\na,1,", "line 2: end_s is empty"),
        ("action,start_s,stop\n,1,2", "every row needs an action"),
        ("action,start_s,finish\na,1,2", "has no column for the end"),
        ("action,id,start_s,end_s\na,3,1,2", "'3' is not one of the tracks' fish"),
        ("action,id,other_id,start_s,end_s\na,1,1,1,2", "both of the pair"),
    ],
)
def test_a_doubtful_table_is_refused(read, text, cause):
    with pytest.raises(FishtrackError, match=cause):
        read(text)
