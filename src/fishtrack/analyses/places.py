"""Where the fish went, and where they stayed."""

from fishtrack.analyses.analysis import Analysis, Findings, Needs, Recording
from fishtrack.plots.places import draw_places


class PlacesAnalysis(Analysis):
    """Each fish's path and the occupancy, over the first frame if there is a video.

    Examples:
        >>> from fishtrack import Tracks
        >>> tracks = Tracks.from_array([[[0, 0]], [[5, 5]]], fps=30, body_length=40)
        >>> list(PlacesAnalysis()(tracks).pictures)
        ['places.png']
    """

    title = "Paths and occupancy"
    needs = Needs(setup=())
    pictures = {"places.png": "Each fish's path, and the time spent in each place"}

    def analyse(self, recording: Recording) -> Findings:
        return Findings(
            pictures={"places.png": lambda: draw_places(recording.tracks, recording.picture)}
        )
