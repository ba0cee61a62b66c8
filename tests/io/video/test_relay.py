from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import pytest

from fishtrack.core.frames import Frame
from fishtrack.io.video import Video
from fishtrack.io.video.relay import Relay

FIRST, END = 5, 105


@dataclass(eq=False, kw_only=True)
class Counted(Video):
    decoded: int = 0

    def frames(self, start=0):
        for index in range(max(start, FIRST), END):
            self.decoded += 1
            yield Frame(index, index / 10)


@pytest.fixture
def video():
    facts = {"fps": 10, "fps_assumed": False, "size": None, "frame_count": END - FIRST}
    return Counted(path=Path("film"), first=FIRST, **facts)


@pytest.mark.parametrize("led", [0, 1, 30, END - FIRST, None])
def test_the_follower_gets_every_frame_however_many_the_leader_reads(video, led):
    relay = Relay(video)
    with ThreadPoolExecutor(1) as pool, closing(relay):
        following = pool.submit(lambda: [frame.index for frame in relay.follow()])
        read = [frame.index for frame in islice(relay.leader.frames(), led)]
    assert read == list(range(FIRST, END))[:led]
    assert following.result() == list(range(FIRST, END))
    assert video.decoded == END - FIRST


def test_the_leader_goes_on_when_nobody_follows(video):
    relay = Relay(video)
    relay.close()
    assert len(list(relay.leader.frames())) == END - FIRST


def test_single_frames_and_later_readings_are_not_handed_on(video):
    relay = Relay(video)
    with ThreadPoolExecutor(1) as pool, closing(relay):
        following = pool.submit(lambda: [frame.index for frame in relay.follow()])
        assert relay.leader.read(FIRST).index == FIRST
        assert next(relay.leader.frames(50)).index == 50
        assert [len(list(relay.leader.frames())) for _ in range(2)] == [END - FIRST] * 2
    assert following.result() == list(range(FIRST, END))
