"""The names of the files that fishtrack writes. An analysis names its own."""

# In a recording's folder.
TRACKS, CORRECTED_TRACKS = "tracks.parquet", "tracks_corrected.parquet"
TRACKS_SUFFIXES = (".parquet", ".csv", ".txt")
RUN, LOCK = "run.json", ".lock"
GALLERY, CORRECTED_GALLERY = "gallery.parquet", "gallery_corrected.parquet"
SAME_FISH, DOUBTS, DISTURBANCES = "same_fish.csv", "doubts.csv", "disturbances.csv"
PATHS, SHEET, OVERLAY, PREVIEW = "paths.png", "sheet.jpg", "overlay.mp4", "preview.mp4"
TAUGHT_WEIGHTS, DETECTIONS, BLOCKS = "detector.pt", "detections", "blocks"
SPOT_CHECK = f"{DETECTIONS}/spot_check"
CORRECTIONS, EARLIER_CORRECTIONS = "applied_corrections.json", "earlier_corrections_{}.json"
FISH_SUMMARY, REPORT = "fish_summary.csv", "report.html"
PLAYBACK_PART = "playback/part_{}.js"

# Beside the recordings' folders.
SUMMARY, EFFECTS, INDEX, BATCH = "summary.csv", "effects.csv", "index.html", "batch.csv"
TREATMENTS, PLAYLIST = "treatments.kept.json", "{}-joined.m3u"

# In the folder of `fishtrack watch`.
STATUS = "status.json"

# In the folder of a sweep.
SCORES, HELD_OUT, SETTING_SCORES = "scores.csv", "held_out.csv", "settings/{}.parquet"


def name_record(stage: str | None) -> str:
    """`run.json` is that of the tracks, and each stage has its own."""
    return f"{stage}.{RUN}" if stage else RUN


def is_tracks_file(name: str) -> bool:
    """Whether this is a folder's own tracks, corrected or not, in any format."""
    return any(name.startswith(each.removesuffix("parquet")) for each in (TRACKS, CORRECTED_TRACKS))
