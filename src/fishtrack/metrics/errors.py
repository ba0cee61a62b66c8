"""The refusal of tracks that cannot be scored."""

from fishtrack.core.errors import FishtrackError


class ScoringError(FishtrackError, ValueError):
    """Tracks or settings that cannot be scored. It is a ValueError too."""
