"""Recordings in (files, folders of frames, MOTChallenge sequences) and H.264 video out."""

from fishtrack.io.video.base import Video
from fishtrack.io.video.opening import open_video
from fishtrack.io.video.writer import write_video

__all__ = ["Video", "open_video", "write_video"]
